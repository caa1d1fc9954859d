# Coal sludge lifted from the floor of a flooded pond by an airlift, then sent on by a pump.
#
# The sludge lies under 18 m of water, which drives the airlift: cover_density says so.
#
# Try:  --set nodes.airlift.air_flow=20    too little air to lift anything
format: 1
name: Pond recovery by airlift and pump
units: {flow: m3/h}
fluid: {model: bingham, density: 1260 kg/m3, yield_stress: 12 Pa, plastic_viscosity: 0.05 Pa*s}
solids:
  coal: {density: 1600 kg/m3}

nodes:
  pond:    {type: reservoir, elevation: -18 m, level: 18 m, cover_density: 1000 kg/m3,
            solids_by_volume: 43.3 %}
  airlift: {type: airlift, connect: {inlet: pond}, length: 21 m, diameter: 200 mm, air_flow: 190}
  box:     {type: tank, elevation: 3 m, level: 0 m, area: 3 m2, connect: {port: airlift.outlet}}
  pump:    {type: centrifugal_pump, elevation: 1 m, derating: chi, efficiency: 66 %,
            curve: {flow: [0, 130, 260], head: [42, 38, 27]}}
  store:   {type: outfall, elevation: 9 m}

pipes:
  suction: {from: box, to: pump, length: 4 m, diameter: 200 mm, minor_loss: 1}
  line:    {from: pump, to: store, length: 650 m, diameter: 150 mm, loss_factor: 1.1}

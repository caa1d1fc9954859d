# Coal sludge pumped over a dam crest, from where it runs down an open channel.
#
# The channel finds the depth that carries the pump's flow, and the pump works against that depth.
#
# Try:  --set nodes.chute.drop=2    a flatter channel runs deeper
format: 1
name: Pond recovery by pump and channel
units: {flow: m3/h}
fluid: {model: bingham, density: 1260 kg/m3, yield_stress: 25 Pa, plastic_viscosity: 0.12 Pa*s}
solids:
  coal: {density: 1600 kg/m3}

nodes:
  pond:  {type: reservoir, elevation: -3 m, level: 2 m, solids_by_volume: 43.3 %}
  pump:  {type: centrifugal_pump, elevation: -3 m, impeller_diameter: 400 mm, rated_speed: 960 rpm,
          curve: {flow: [0, 150, 300], head: [26, 23, 15]},
          efficiency_curve: {flow: [60, 130, 200, 300], efficiency: [42 %, 63 %, 70 %, 62 %]}}
  chute: {type: channel, elevation: 8 m, length: 200 m, width: 1.2 m, drop: 7 m}
  store: {type: outfall, elevation: 1 m, connect: {port: chute.outlet}}

pipes:
  suction: {from: pond, to: pump, length: 6 m, diameter: 250 mm, minor_loss: 1}
  line:    {from: pump, to: chute, length: 150 m, diameter: 200 mm, loss_factor: 1.1}

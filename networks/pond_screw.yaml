# Coal sludge recovered from a pond by a vertical screw, then sent on by a piston pump.
#
# The screw lifts only the layer that yield stress holds on its flight, so it needs a stiff sludge.
# It cannot push, and spills into a hopper.
#
# Try:  --set fluid.yield_stress=15    too thin for the screw
format: 1
name: Pond recovery by screw and pump
units: {flow: m3/h}
fluid: {model: bingham, density: 1260 kg/m3, yield_stress: 180 Pa, plastic_viscosity: 0.6 Pa*s}
solids:
  coal: {density: 1600 kg/m3}

nodes:
  pond:   {type: reservoir, elevation: -4 m, level: 2.5 m, solids_by_volume: 43.3 %}
  screw:  {type: screw, connect: {inlet: pond}, lift: 7 m, diameter: 500 mm, shaft_diameter: 110 mm,
           pitch: 400 mm, flight_thickness: 6 mm, speed: 100 rpm, capacity_coefficient: 0.7}
  hopper: {type: sump, elevation: 0 m, level: 2 m, area: 4 m2, connect: {port: screw.outlet}}
  pump:   {type: piston_pump, connect: {inlet: hopper}, cylinders: 2, bore: 230 mm, stroke: 1 m,
           speed: 9.5 rpm, volumetric_efficiency: 90 %, relief_pressure: 40 bar}
  store:  {type: outfall, elevation: 9 m}

pipes:
  line: {from: pump, to: store, length: 450 m, diameter: 200 mm, loss_factor: 1.1}

units: {flow: m3/h, pressure: kPa}
fluid: {model: bingham, density: 1818, yield_stress: 200 Pa, plastic_viscosity: 0.5 Pa*s}
solids: {tails: {density: 2800}}
nodes:
  plant: {type: junction, inflow: 100, solids_by_mass: 70 %}
  stope: {type: outfall}
pipes:
  line: {from: plant, to: stope, length: 500 m, diameter: 150 mm}

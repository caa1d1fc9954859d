format: 1
units: {flow: m3/h}
fluid: {model: bingham, density: 1900, yield_stress: 150, plastic_viscosity: 0.5}
nodes:
  tank: {type: reservoir, elevation: 500, level: 2}
  gate: {type: throttle_valve, elevation: 0, closed: true, connect: {outlet: stope}}
  stope: {type: outfall, elevation: 0}
pipes:
  hole: {from: tank, to: gate, length: 500, diameter: 0.2, rating: 50 bar}

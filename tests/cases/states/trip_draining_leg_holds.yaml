format: 1
units: {flow: m3/h}
fluid: {model: bingham, density: 1900, yield_stress: 150, plastic_viscosity: 0.5}
nodes:
  tank: {type: reservoir, elevation: 0, level: 2}
  pump: {type: piston_pump, connect: {inlet: tank}, bore: 0.25, stroke: 1, speed: 0.2, cylinders: 2, relief_pressure: 40 bar}
  stope: {type: outfall, elevation: -300}
pipes:
  line: {from: pump, to: stope, length: 1200, diameter: 0.2, profile: {distance: [0, 600, 900, 1200], elevation: [0, 0, -300, -300]}}

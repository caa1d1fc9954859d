units: {flow: m3/h, pressure: bar}
fluid: {model: table, points: {solids_by_volume: [30 %, 45 %, 52 %], yield_stress: [5 Pa, 80 Pa, 300 Pa], plastic_viscosity: [0.02, 0.2, 0.6]}}
solids: {tails: {density: 2800 kg/m3}}
nodes:
  hopper: {type: vent, elevation: 0, height: 2, inflow: 100, solids_by_volume: 50 %}
  foot: {type: junction, elevation: -600}
  stope: {type: outfall, elevation: -600}
pipes:
  hole: {from: hopper, to: foot, length: 600, diameter: 194 mm}
  level: {from: foot, to: stope, length: 1200, diameter: 194 mm}
series:
  nodes.hopper.solids_by_volume: {time: [0, 10 min], values: [50 %, 0 %]}
time: {duration: 40 min, step: 2 min}

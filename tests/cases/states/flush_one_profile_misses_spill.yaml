name: Paste pour after a water pre-flush
units: {flow: m3/h, pressure: bar}
fluid: {model: table, points: {solids_by_volume: [30 %, 45 %, 52 %], yield_stress: [5 Pa, 80 Pa, 300 Pa], plastic_viscosity: [0.02, 0.2, 0.6]}}
solids: {tails: {density: 2800 kg/m3}}
nodes:
  hopper: {type: vent, elevation: 0, height: 2, inflow: 100, solids_by_volume: 50 %}
  stope: {type: outfall, elevation: -600}
pipes:
  line: {from: hopper, to: stope, length: 1800, diameter: 194 mm, rating: 100, profile: {distance: [0, 600, 1800], elevation: [0, -600, -600]}}
series:
  nodes.hopper.solids_by_volume: {time: [0, 10 min], values: [50 %, 0 %]}
time: {duration: 1 h, step: 2 min}

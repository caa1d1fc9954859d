units: {flow: m3/h}
fluid:
  model: table
  points: {solids_by_volume: [10 %, 20 %, 30 %], yield_stress: [0.1 Pa, 0.5 Pa, 3 Pa], plastic_viscosity: [1.5 mPa*s, 3 mPa*s, 8 mPa*s]}
solids: {tails: {density: 2650, d50: 150 um, d85: 350 um}}
nodes:
  feed: {type: junction, inflow: 452.4, solids_by_volume: 17 %}
  dam: {type: outfall}
pipes:
  line: {from: feed, to: dam, length: 1000 m, diameter: 400 mm}

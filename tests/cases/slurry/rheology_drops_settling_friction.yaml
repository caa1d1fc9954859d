units: {flow: m3/h, pressure: kPa}
fluid: {model: thomas}
solids: {sand: {density: 2650, d50: 0.4 mm, d85: 0.8 mm}}
nodes:
  feed: {type: junction, inflow: 395.84, solids_by_volume: 14 %}
  out: {type: outfall}
pipes:
  line: {from: feed, to: out, length: 1000 m, diameter: 200 mm}

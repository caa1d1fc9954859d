units: {flow: m3/h, pressure: kPa}
solids: {sand: {density: 2650, d50: 195 um}}
nodes:
  feed: {type: junction, inflow: 176.2, solids_by_volume: 13.9 %}
  out: {type: outfall}
pipes:
  line: {from: feed, to: out, length: 1000 m, diameter: 150 mm}

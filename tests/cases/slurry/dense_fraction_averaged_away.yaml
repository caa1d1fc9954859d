units: {flow: m3/h}
solids:
  coal: {density: 1400, d50: 1 mm, d85: 2 mm}
  stone: {density: 2650, d50: 1 mm, d85: 2 mm}
nodes:
  feed: {type: junction, inflow: 248.8, solids_by_volume: {coal: 20 %, stone: 5 %}}
  out: {type: outfall}
pipes:
  line: {from: feed, to: out, length: 1000 m, diameter: 200 mm}

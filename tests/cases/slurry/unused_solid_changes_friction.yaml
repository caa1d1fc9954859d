format: 1
units: {flow: m3/h}
solids: {clay: {density: 2650}, sand: {density: 2650, d50: 1 mm}}
nodes:
  feed: {type: junction, inflow: 250, elevation: 0, solids_by_volume: {clay: 0.25}}
  out: {type: outfall, elevation: 0}
pipes:
  line: {from: feed, to: out, length: 1000, diameter: 0.2}

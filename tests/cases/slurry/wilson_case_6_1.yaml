units: {flow: m3/h, pressure: kPa}
solids: {sand: {density: 2650, d50: 0.7 mm, d85: 1 mm}}
nodes:
  feed: {type: junction, inflow: 7526, solids_by_volume: 20 %}
  out: {type: outfall}
pipes:
  line: {from: feed, to: out, length: 1000 m, diameter: 650 mm, friction: wilson_v50}

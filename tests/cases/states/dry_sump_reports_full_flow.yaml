format: 1
units: {flow: m3/h}
time: {duration: 30 min, step: 5 min}
nodes:
  feed: {type: junction, inflow: 40, elevation: 10}
  box: {type: sump, elevation: 10, level: 0.1, max_level: 3, area: 20, connect: {port: feed}}
  out: {type: outfall, elevation: 0}
pipes:
  line: {from: box, to: out, length: 200, diameter: 0.15}

format: 1
units: {flow: m3/h}
nodes:
  pit: {type: reservoir, elevation: 0, level: 2}
  first: {type: centrifugal_pump, connect: {inlet: pit}, curve: {flow: [0, 100, 160], head: [90, 80, 60]}}
  booster: {type: centrifugal_pump, elevation: 60, curve: {flow: [0, 100, 160], head: [90, 80, 60]}}
  out: {type: outfall, elevation: 130}
pipes:
  lower: {from: first, to: booster, length: 500, diameter: 0.2}
  upper: {from: booster, to: out, length: 500, diameter: 0.2}

format: 1
units: {flow: m3/h}
nodes:
  feed: {type: junction, inflow: 100, elevation: 0}
  sump: {type: sump, elevation: 0, find_level: true, connect: {port: feed}}
  pump: {type: centrifugal_pump, connect: {inlet: sump}, non_return: false, curve: {flow: [0, 100, 160], head: [28, 22, 12]}}
  top: {type: reservoir, elevation: 20}
pipes:
  riser: {from: pump, to: top, length: 200, diameter: 0.15, rating: 10 bar}

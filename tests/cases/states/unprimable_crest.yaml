format: 1
units: {flow: m3/h}
nodes:
  pit: {type: reservoir, elevation: 0, level: 1}
  pump: {type: centrifugal_pump, connect: {inlet: pit}, curve: {flow: [0, 100, 160], head: [20, 17, 12]}}
  out: {type: outfall, elevation: 5}
pipes:
  line: {from: pump, to: out, length: 500, diameter: 0.2, profile: {distance: [0, 300, 500], elevation: [0, 27, 5]}}

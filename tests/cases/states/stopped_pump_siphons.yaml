units: {flow: m3/h}
nodes:
  pit: {type: sump, elevation: 0, level: 1.5}
  pump: {type: centrifugal_pump, connect: {inlet: pit}, speed: 0, curve: {flow: [0, 20, 35], head: [14, 10, 3]}}
  field: {type: outfall, elevation: -14}
pipes:
  line: {from: pump, to: field, length: 120, diameter: 65 mm}

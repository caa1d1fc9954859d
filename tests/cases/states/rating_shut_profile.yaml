format: 1
units: {flow: m3/h}
nodes:
  pit: {type: reservoir, elevation: 0, level: 2}
  pump: {type: centrifugal_pump, connect: {inlet: pit}, curve: {flow: [0, 100, 160], head: [90, 80, 60]}}
  dam: {type: outfall, elevation: 10}
pipes:
  line: {from: pump, to: dam, length: 1000, diameter: 0.15, rating: 8 bar, closed: true, profile: {distance: [0, 900, 1000], elevation: [0, -30, 10]}}

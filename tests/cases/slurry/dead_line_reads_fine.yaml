format: 1
units: {flow: m3/h}
solids: {sand: {density: 2650, d50: 0.4 mm, d85: 0.8 mm}}
nodes:
  pit: {type: reservoir, elevation: 0, level: 2, solids_by_volume: 0.2}
  pump: {type: centrifugal_pump, speed: 0.31, impeller_diameter: 0.6, connect: {inlet: pit}, curve: {flow: [0, 400, 600], head: [90, 80, 62]}}
  dam: {type: outfall, elevation: 10}
pipes:
  line: {from: pump, to: dam, length: 800, diameter: 0.2}

units: {flow: m3/h, pressure: bar}
nodes:
  tank: {type: reservoir, elevation: 100 m, level: 5 m}
  pump: {type: centrifugal_pump, connect: {inlet: tank}, curve: {flow: [0, 200, 300], head: [120, 100, 70]}}
  dam: {type: outfall, elevation: 0 m}
pipes:
  line: {from: pump, to: dam, length: 5000 m, diameter: 200 mm, profile: {distance: [0, 1000, 5000], elevation: [100, 150, 0]}}

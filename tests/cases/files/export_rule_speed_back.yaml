format: 1
units: {flow: L/s}
time: {duration: 6 h, step: 1 h}
nodes:
  r: {type: reservoir, elevation: 0}
  pump: {type: centrifugal_pump, elevation: 0, curve: {flow: [40], head: [55]}}
  t: {type: reservoir, elevation: 30}
pipes:
  p0: {from: r, to: pump, length: 10, diameter: 0.2}
  p1: {from: pump, to: t, length: 500, diameter: 0.2}
rules:
  - {if: [{when: time, above: 1 h, below: 3 h}], then: {nodes.pump.speed: 0.8}, else: {nodes.pump.speed: 1}}

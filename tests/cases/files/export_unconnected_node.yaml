format: 1
units: {flow: L/s}

nodes:
  r: {type: reservoir, elevation: 60}
  a: {type: junction, elevation: 0, demand: 2}
  b: {type: junction, elevation: 0, demand: 5}
  spare: {type: junction, elevation: 0}
pipes:
  p1: {from: r, to: a, length: 100, diameter: 0.2}
  p2: {from: a, to: b, length: 100, diameter: 0.2}


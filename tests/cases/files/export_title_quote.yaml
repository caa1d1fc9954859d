format: 1
units: {flow: L/s}
name: "\"[draft]\" plant"
nodes:
  r: {type: reservoir, elevation: 60}
  a: {type: junction, elevation: 0, demand: 2}
  b: {type: junction, elevation: 0, demand: 5}

pipes:
  p1: {from: r, to: a, length: 100, diameter: 0.2}
  p2: {from: a, to: b, length: 100, diameter: 0.2}


format: 1
units: {flow: L/s}

nodes:
  r: {type: reservoir, elevation: 60}
  a: {type: junction, elevation: 0, demand: 2}
  b: {type: junction, elevation: 0, demand: 5}
  v: {type: pressure_reducing_valve, diameter: 0.2, head_setting: 20, connect: {inlet: r}}
pipes:
  p1: {from: r, to: a, length: 100, diameter: 0.2}
  p2: {from: v, to: b, length: 100, diameter: 0.2}

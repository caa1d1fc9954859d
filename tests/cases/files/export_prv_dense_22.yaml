units: {flow: L/s}
fluid: {model: newtonian, density: 1200, viscosity: 1.5 cP}
nodes:
  r: {type: reservoir, elevation: 80}
  a: {type: junction, elevation: 0}
  v: {type: pressure_reducing_valve, diameter: 0.2, head_setting: 30, connect: {inlet: a, outlet: b}}
  b: {type: junction, elevation: 0}
  t: {type: reservoir, elevation: 20}
pipes:
  p1: {from: r, to: a, length: 100, diameter: 0.2}
  p2: {from: b, to: t, length: 1000, diameter: 0.2}

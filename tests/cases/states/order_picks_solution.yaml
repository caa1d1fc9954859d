format: 1
units: {flow: m3/h}
solids: {silt: {density: 2700}}
fluid: {model: table, points: {solids_by_volume: [0.1, 0.2, 0.35, 0.48], yield_stress: [0.1, 1.5, 25, 260], plastic_viscosity: [0.0018, 0.005, 0.045, 0.4]}}
nodes:
  mud: {type: reservoir, elevation: 26.3, level: 3, solids_by_volume: 0.348}
  clear: {type: reservoir, elevation: 29.6, level: 3}
  tee: {type: junction, elevation: 0}
  out: {type: outfall, elevation: 10.2}
pipes:
  m: {from: mud, to: tee, length: 192, diameter: 0.1}
  w: {from: clear, to: tee, length: 62, diameter: 0.125, non_return: true}
  line: {from: tee, to: out, length: 566, diameter: 0.25}

format: 1
units: {flow: m3/h}
nodes:
  pond: {type: reservoir, elevation: 5, level: 0.3}
  chute: {type: channel, elevation: 5, length: 100, width: 1, drop: 5, manning_n: 0.013, connect: {inlet: pond, outlet: out}}
  out: {type: outfall, elevation: 0}

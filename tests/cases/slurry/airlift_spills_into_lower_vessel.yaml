format: 1
units: {flow: m3/h}
nodes:
  pond: {type: reservoir, elevation: -18, level: 18}
  lift: {type: airlift, connect: {inlet: pond, outlet: box}, length: 21, diameter: 0.2, air_flow: 60}
  box: {type: sump, elevation: -1, level: 1.5}

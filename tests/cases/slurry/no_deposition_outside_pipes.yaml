format: 1
units: {flow: m3/h}
solids: {stones: {density: 2650, d50: 20 mm}}
nodes:
  pond: {type: reservoir, elevation: -18, level: 18, cover_density: 1000, solids_by_volume: 0.1}
  lift: {type: airlift, connect: {inlet: pond, outlet: box}, length: 20, diameter: 0.2, air_flow: 45}
  box: {type: outfall, elevation: 2}

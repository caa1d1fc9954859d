format: 1
units: {flow: m3/h}
solids: {silt: {density: 2650, d50: 60 um}}
fluid: {model: exponential, yield_stress: 0.02, yield_exponent: 20, viscosity: 0.001, viscosity_exponent: 10}
nodes:
  feed: {type: junction, inflow: 300, elevation: 0, solids_by_volume: 0.08}
  thick: {type: thickener, elevation: 0, level: 4, solids_recovery: 0.95, underflow_solids_by_volume: 0.4, connect: {feed: feed, overflow: pond}}
  pond: {type: outfall, elevation: 0}
  pump: {type: centrifugal_pump, elevation: -1, derating: chi, curve: {flow: [0, 60, 120], head: [47, 42, 27]}}
  dam: {type: outfall, elevation: 10}
pipes:
  suction: {from: thick, from_port: underflow, to: pump, length: 5, diameter: 0.15}
  line: {from: pump, to: dam, length: 200, diameter: 0.125}

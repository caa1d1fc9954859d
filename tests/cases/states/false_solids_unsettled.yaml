format: 1
nodes:
  feed: {type: junction, elevation: 0, inflow: 0.057, solids_by_volume: 0.13}
  sump:
    type: sump
    elevation: 0
    connect: {port: feed}
    level: 2
  lift:
    type: centrifugal_pump
    elevation: 0
    curve:
      flow: [0.0, 0.0798, 0.12768]
      head: [14.88, 12.2, 7.32]
    connect: {inlet: sump}
    derating: chi
  thick: {type: thickener, elevation: 5, level: 4, solids_recovery: 0.988}
  box: {type: vent, elevation: 4, height: 2}
  pond: {type: outfall, elevation: 0}
  dam: {type: outfall, elevation: 4.63}
  tee: {type: junction, elevation: 3}
  valve: {type: positional_valve, elevation: 4, kv: 150 m3/h, opening: 0.786}
pipes:
  rise: {from: lift, to: thick, length: 40.0, diameter: 0.2}
  over: {from: thick, to: box, length: 5.0, diameter: 0.3, from_port: overflow}
  clear: {from: box, to: pond, length: 210.0, diameter: 0.2}
  dilution: {from: box, to: sump, length: 22.0, diameter: 0.08}
  under: {from: thick, to: valve, length: 3.0, diameter: 0.125, from_port: underflow}
  spool: {from: valve, to: tee, length: 3.0, diameter: 0.125}
  line: {from: tee, to: dam, length: 89.0, diameter: 0.125}
  seed: {from: tee, to: sump, length: 55.0, diameter: 0.05}
fluid:
  model: table
  points:
    solids_by_volume: [0.1, 0.2, 0.35, 0.48]
    yield_stress: [0.1, 1.5, 25, 260]
    plastic_viscosity: [0.0018, 0.005, 0.045, 0.4]
solids:
  silt: {density: 2700, d50: 5.0e-05, d85: 0.00012}

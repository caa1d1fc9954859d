# Every section of format 1. The files in this folder are never edited or saved again.
format: 1
name: Grube Süd
description: Two pumps under level control.
units: {flow: m3/h, diameter: mm}
site: {gravity: 9.8 m/s2, atmospheric_pressure: 0.95 bar}
fluid: {model: water, temperature: 15 degC}
solids:
  silt: {density: 2600 kg/m3, d50: 20 um}
  grit: {density: 2.7 t/m3, d50: 0.2 mm, d85: 0.4 mm}
nodes:
  seep: {type: junction, inflow: 72, solids_by_mass: {silt: 2 %, grit: 0.5 %}, connect: {port: "010"}}
  "010": {type: sump, elevation: -100 m, level: 2 m, max_level: 4 m, position: [0, 0],
          volume_curve: {level: [0, 4], volume: [0, 200]}}
  A: &pump {type: centrifugal_pump, connect: {inlet: "010", outlet: header}, efficiency: 70 %,
            impeller_diameter: 400, curve: {flow: [0, 90, 144], head: [150, 130, 100]}}
  B: {<<: *pump, closed: true}
  header: {type: junction, elevation: -100 m}
  pond: {type: outfall, elevation: 2 m}
pipes:
  riser: {from: header, to: pond, length: 0.3 km, diameter: 125, rating: 25 bar,
          friction: {law: hazen_williams, c: 120},
          profile: {distance: [0, 150, 300], elevation: [-100, 0, 2], air_valves: [150]}}
time: {duration: 2 h, step: 30 min, start: "06:00"}
patterns:
  shifts: {step: 1 h, factors: [1, 0.98]}
series:
  nodes.seep.inflow: {file: inflow.csv, column: inflow}
  nodes.B.speed: {pattern: shifts}
controls:
  - {at: 1 h, set: {pipes.riser.minor_loss: 2}}
stations:
  main: {when: nodes.010.level, pumps: [A, B], start: [1.5 m, 3 m], stop: [0.5 m, 1 m]}
rules:
  - {if: [{when: clock, above: "17:00", below: "20:00"}], then: {nodes.B.closed: true}}
events:
  - {at: 90 min, until: 2 h, fail: A}
tariff: {currency: EUR, clock: ["06:00", "22:00"], price_per_kwh: [0.13, 0.07]}

# A storm reaches a two-level mine, and one of its main pumps fails. What is the chance of a flood?
# This draws the storm's size and length, and the time of the failure and of its repair:
#
#   netsolve sweep FILE --duration 48h --samples 1000
#       --scale "nodes.storm.inflow=lognormal(1,1.5)" --vary "events.1.duration=uniform(4h,16h)"
#       --vary "events.2.at=uniform(0h,40h)" --vary "events.2.duration=lognormal(6h,2)"
format: 1
name: Two-level mine in a storm
units: {flow: m3/h, pressure: bar}

nodes:
  seep:      {type: junction, inflow: 70, connect: {port: main_sump}}
  storm:     {type: junction, inflow: 0, connect: {port: main_sump}}
  main_sump: {type: sump, elevation: -200 m, level: 2 m, min_level: 0.5 m, max_level: 5 m, area: 450 m2}
  main_a:    {type: centrifugal_pump, connect: {inlet: main_sump, outlet: header}, closed: true,
              efficiency: 76 %, curve: {flow: [0, 260, 400], head: [265, 218, 150]}}
  main_b:    {type: centrifugal_pump, connect: {inlet: main_sump, outlet: header}, closed: true,
              efficiency: 76 %, curve: {flow: [0, 260, 400], head: [265, 218, 150]}}
  header:    {type: junction, elevation: -200 m}
  dam:       {type: outfall, elevation: 4 m}

  faces:     {type: junction, inflow: 55, connect: {port: deep_sump}}
  deep_sump: {type: sump, elevation: -450 m, level: 2 m, min_level: 0.5 m, max_level: 4 m, area: 260 m2}
  deep_pump: {type: centrifugal_pump, connect: {inlet: deep_sump}, closed: true,
              efficiency: 73 %, curve: {flow: [0, 150, 230], head: [320, 265, 180]}}

pipes:
  shaft:     {from: header, to: dam, length: 320 m, diameter: 300 mm, roughness: 0.2 mm, minor_loss: 8}
  sub_shaft: {from: deep_pump, to: main_sump, length: 300 m, diameter: 175 mm, roughness: 0.2 mm, minor_loss: 8}

time: {duration: 48 h, step: 2 h}

stations:
  main: {when: nodes.main_sump.level, pumps: [main_a, main_b], start: [2.5 m, 3 m], stop: [1.2 m, 2 m], rotate: true}
  deep: {when: nodes.deep_sump.level, pumps: deep_pump, start: 2.6 m, stop: 1.2 m}

events:
  - {at: 8 h, until: 18 h, set: {nodes.storm.inflow: 380}}
  - {at: 10 h, until: 16 h, fail: main_a}

tariff: {currency: EUR, price_per_kwh: 0.13}

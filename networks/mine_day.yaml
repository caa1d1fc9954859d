# A day in a two-level mine on level control. studies/off_peak.yaml schedules its pumps instead.
format: 1
name: Two-level mine over a day
units: {flow: m3/h, pressure: bar}

nodes:
  seep:      {type: junction, inflow: 70, connect: {port: main_sump}}
  main_sump: {type: sump, elevation: -200 m, level: 2.5 m, min_level: 0.5 m, max_level: 5 m, area: 450 m2}
  main_pump: {type: centrifugal_pump, connect: {inlet: main_sump}, closed: true,
              efficiency: 76 %, curve: {flow: [0, 260, 400], head: [265, 218, 150]}}
  dam:       {type: outfall, elevation: 4 m}

  faces:     {type: junction, inflow: 55, connect: {port: deep_sump}}
  deep_sump: {type: sump, elevation: -450 m, level: 2 m, min_level: 0.5 m, max_level: 4 m, area: 260 m2}
  deep_pump: {type: centrifugal_pump, connect: {inlet: deep_sump}, closed: true,
              efficiency: 73 %, curve: {flow: [0, 150, 230], head: [320, 265, 180]}}

pipes:
  shaft:     {from: main_pump, to: dam, length: 320 m, diameter: 250 mm, roughness: 0.2 mm, minor_loss: 8}
  sub_shaft: {from: deep_pump, to: main_sump, length: 300 m, diameter: 175 mm, roughness: 0.2 mm, minor_loss: 8}

time: {duration: 24 h, step: 2 h}

stations:
  main: {when: nodes.main_sump.level, pumps: main_pump, start: 3 m, stop: 1.5 m}
  deep: {when: nodes.deep_sump.level, pumps: deep_pump, start: 2.6 m, stop: 1.2 m}

tariff:
  currency: EUR
  clock:         ["06:00", "16:00", "20:00", "22:00"]
  price_per_kwh: [0.13, 0.31, 0.13, 0.07]

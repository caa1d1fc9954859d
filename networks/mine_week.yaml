# A week in a three-level mine, pumped in stages. Run it with `netsolve simulate`.
#
# Each level has a duty pump and a standby. The main station keeps off the evening peak while it has
# room. On day 3 a storm swells the shallow inflow, and in the middle of it a main pump fails.
#
# Try:  --set nodes.main_2.speed=0      with one more pump out, the main sump floods
#       -o week.csv --result 'sump.*.level'
format: 1
name: Three-level mine over a week
units: {flow: m3/h, pressure: bar}
fluid: {model: mine_water}
solids:
  fines: {density: 2650 kg/m3}

nodes:
  seep_200:  {type: junction, elevation: -200 m, inflow: 70, solids_by_volume: 0.5 %, connect: {port: main_sump}}
  main_sump: {type: sump, elevation: -200 m, level: 2 m, min_level: 0.5 m, max_level: 5 m, area: 400 m2}
  main_1: &main
    {type: centrifugal_pump, connect: {inlet: main_sump, outlet: header_200}, closed: true,
     efficiency: 76 %, curve: {flow: [0, 260, 400], head: [265, 218, 150]}}
  main_2: *main
  main_3: *main
  header_200: {type: junction}
  dam: {type: outfall, elevation: 4 m}

  seep_450: {type: junction, elevation: -450 m, inflow: 45, solids_by_volume: 1 %, connect: {port: mid_sump}}
  mid_sump: {type: sump, elevation: -450 m, level: 2 m, min_level: 0.5 m, max_level: 4 m, area: 120 m2}
  mid_1: &mid
    {type: centrifugal_pump, connect: {inlet: mid_sump, outlet: header_450}, closed: true,
     efficiency: 73 %, curve: {flow: [0, 150, 230], head: [320, 265, 180]}}
  mid_2: *mid
  header_450: {type: junction}

  faces:     {type: junction, elevation: -640 m, inflow: 40, solids_by_volume: 3 %, connect: {port: deep_sump}}
  deep_sump: {type: sump, elevation: -640 m, level: 1.5 m, min_level: 0.4 m, max_level: 3.5 m, area: 60 m2}
  deep_1: &deep
    {type: centrifugal_pump, connect: {inlet: deep_sump, outlet: header_640}, closed: true,
     efficiency: 68 %, curve: {flow: [0, 85, 130], head: [245, 203, 140]}}
  deep_2: *deep
  header_640: {type: junction}

pipes:
  shaft:     {from: header_200, to: dam, length: 320 m, diameter: 250 mm, roughness: 0.2 mm, minor_loss: 8}
  sub_shaft: {from: header_450, to: main_sump, length: 300 m, diameter: 175 mm, roughness: 0.2 mm, minor_loss: 8}
  decline:   {from: header_640, to: mid_sump, length: 900 m, diameter: 150 mm, roughness: 0.2 mm, minor_loss: 8}

time: {duration: 7 d, step: 30 min, report_step: 1 h}

patterns:
  shifts: {step: 6 h, factors: [0.7, 1.3, 1.3, 0.7]}
series:
  nodes.faces.inflow: {pattern: shifts}
  nodes.seep_200.inflow: {time: [52 h, 56 h, 62 h, 84 h], values: [70, 330, 260, 70], interpolate: true}

stations:
  main: {when: nodes.main_sump.level, pumps: [main_1, main_2, main_3], start: [2.4 m, 3.2 m], stop: [1 m, 2 m], rotate: true}
  mid:  {when: nodes.mid_sump.level, pumps: [mid_1, mid_2], start: [2.6 m, 3.3 m], stop: [1 m, 2 m], rotate: true}
  deep: {when: nodes.deep_sump.level, pumps: [deep_1, deep_2], start: [2.2 m, 2.9 m], stop: [0.8 m, 1.5 m], rotate: true}

rules:
  - name: keep off the peak
    if:
      - {when: clock, above: "17:00", below: "20:00"}
      - {when: nodes.seep_200.inflow, below: 100}
      - any:  # once forced on at 4.5 m, it pumps down to 3.5 m
          - {when: nodes.main_sump.level, below: 3.5 m}
          - all: [{when: nodes.main_sump.level, below: 4.5 m}, {when: pipes.shaft.flow, below: 1}]
    then: {nodes.main_*.closed: true}

events:
  - {at: 58 h, until: 80 h, fail: main_1}

tariff:
  currency: EUR
  clock:         ["06:00", "17:00", "20:00", "22:00"]
  price_per_kwh: [0.13, 0.31, 0.13, 0.07]
  demand_charge_per_kw: 2.5

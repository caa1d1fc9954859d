# Tailings are pumped along a surveyed HDPE line to the crest of a dam, where four spigots
# discharge them. The pumps' speed holds the hopper's level. The route is made up.
#
# Try:  netsolve solve FILE --all-cases     which case governs each limit
#       --set pipes.line.wear=4mm           a worn line is wider, slower and weaker
format: 1
name: Tailings to the dam
units: {flow: m3/h, pressure: kPa}
site: {altitude: 812 m}
solids:
  tailings: {density: 2750 kg/m3, d50: 45 um, d85: 110 um}

nodes:
  plant:  {type: junction, solids_inflow: 330 t/h, solids_by_mass: 42 %, connect: {port: hopper}}
  hopper: {type: sump, elevation: 812 m, level: 3 m, area: 20 m2}
  pump_1: {type: centrifugal_pump, datasheet: pumps/made_up_10x8_high_head.yaml, motor_power: 250 kW,
           drive: belt, connect: {inlet: hopper, outlet: pump_2}}
  pump_2: {type: centrifugal_pump, datasheet: pumps/made_up_10x8_high_head.yaml, motor_power: 250 kW,
           drive: belt}
  tee_1:   {type: junction, elevation: 838 m}
  tee_2:   {type: junction, elevation: 838 m}
  tee_3:   {type: junction, elevation: 838 m}
  tee_4:   {type: junction, elevation: 838 m}
  beach_1: {type: outfall, elevation: 837 m}
  beach_2: {type: outfall, elevation: 837 m}
  beach_3: {type: outfall, elevation: 837 m}
  beach_4: {type: outfall, elevation: 837 m}

pipes:
  line: {from: pump_2, to: tee_1, size: OD 355 SDR 11, material: hdpe, wear_allowance: 4 mm,
         profile: {file: surveys/tailings_route.csv}, fittings: {bend_90_4d: 6, gate_valve: 1}}
  header_1: {from: tee_1, to: tee_2, length: 25 m, size: OD 280 SDR 17, material: hdpe}
  header_2: {from: tee_2, to: tee_3, length: 25 m, size: OD 225 SDR 17, material: hdpe}
  header_3: {from: tee_3, to: tee_4, length: 25 m, size: OD 160 SDR 17, material: hdpe}
  spigot_1: {from: tee_1, to: beach_1, length: 6 m, size: OD 110 SDR 17, material: hdpe, fittings: {tee_branch: 1, exit: 1}}
  spigot_2: {from: tee_2, to: beach_2, length: 6 m, size: OD 110 SDR 17, material: hdpe, fittings: {tee_branch: 1, exit: 1}}
  spigot_3: {from: tee_3, to: beach_3, length: 6 m, size: OD 110 SDR 17, material: hdpe, fittings: {tee_branch: 1, exit: 1}}
  spigot_4: {from: tee_4, to: beach_4, length: 6 m, size: OD 110 SDR 17, material: hdpe, fittings: {tee_branch: 1, exit: 1}}

loops:
  level: {measure: nodes.hopper.level, setpoint: 3 m, adjust: nodes.pump_*.speed, min: 400 rpm, max: 850 rpm}

cases:
  least:    {set: {nodes.plant.solids_inflow: 220 t/h, nodes.plant.solids_by_mass: 38 %}}
  normal:   {description: As stated}
  greatest: {set: {nodes.plant.solids_inflow: 410 t/h, nodes.plant.solids_by_mass: 45 %}}
  flush:    {set: {nodes.plant.solids_by_mass: 0 %}}

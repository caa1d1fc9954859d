# A mill's discharge is diluted in a sump and pumped to four cyclones. The pump's speed holds the
# sump's level, and a float valve tops up the header tank of the sprays.
#
# Try:  --set nodes.cyclones.count=3     fewer cyclones need more pressure, and cut finer
#       netsolve simulate FILE --duration 30min    the mill's tonnage rises after 5 minutes
format: 1
name: Cyclone feed
units: {flow: m3/h, pressure: kPa}
site: {altitude: 4200 m}
solids:
  ore: {density: 2700 kg/m3, d50: 150 um, d85: 350 um}

nodes:
  mill:     {type: junction, solids_inflow: 400 t/h, solids_by_mass: 70 %, dilution: 400,
             connect: {port: sump}}
  sump:     {type: sump, elevation: 0 m, level: 2.5 m, area: 12 m2, max_level: 4 m}
  pump:     {type: centrifugal_pump, elevation: 0.5 m, datasheet: pumps/made_up_10x8.yaml,
             motor_power: 132 kW, drive: variable, gland_water: 4, gland_pressure: 600}
  cyclones: {type: cyclone, elevation: 14 m, count: 4, diameter: 500 mm, inlet_diameter: 130 mm,
             vortex_finder: 170 mm, apex: 120 mm, height: 1.5 m,
             connect: {overflow: flotation, underflow: regrind}}
  flotation: {type: outfall, elevation: 14 m}
  regrind:   {type: outfall, elevation: 14 m}

  main:   {type: reservoir, elevation: 0 m, level: 40 m}
  float:  {type: float_valve, elevation: 16 m, diameter: 50 mm, minor_loss: 10, open_level: 1.2 m,
           shut_level: 1.5 m, connect: {outlet: header}}
  header: {type: sump, elevation: 16 m, area: 2 m2, find_level: true, max_level: 2 m}
  sprays: {type: junction, elevation: 13 m, demand: 12}

pipes:
  suction: {from: sump, to: pump, length: 2 m, size: NPS 12 STD, lining: 10 mm, fittings: {entrance: 1}}
  riser:   {from: pump, to: cyclones, length: 40 m, size: NPS 12 STD, lining: 10 mm,
            fittings: {long_bend_90: 4, gate_valve: 1}}
  make_up: {from: main, to: float, length: 60 m, size: OD 63 SDR 11, material: hdpe}
  spray:   {from: header, to: sprays, length: 8 m, size: OD 75 SDR 11, material: hdpe}

loops:
  level: {measure: nodes.sump.level, setpoint: 2.5 m, adjust: nodes.pump.speed, min: 400 rpm, max: 750 rpm}

events:
  - {at: 5 min, set: {nodes.mill.solids_inflow: 440 t/h}}

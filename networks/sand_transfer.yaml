# 65 t/h of sand, lifted 20 m from a sump. The pump states only its flow, so the result is the duty
# to buy. Rank the made-up pumps for it with:  netsolve select FILE pumps/
#
# Try:  --set nodes.feed.solids_by_mass=35%    less water, and so a smaller duty
format: 1
name: Sand transfer
units: {flow: m3/h, pressure: kPa}
site: {altitude: 1200 m}
solids:
  sand: {density: 2650 kg/m3, d50: 211 um, d85: 300 um}

nodes:
  feed: {type: junction, solids_inflow: 65 t/h, solids_by_mass: 30 %, connect: {port: sump}}
  sump: {type: sump, elevation: 0 m, level: 1 m, area: 4 m2}
  pump: {type: centrifugal_pump, elevation: 0 m, flow: 150, impeller_diameter: 365 mm,
         efficiency: 66 %, motor_power: 37 kW, drive: belt}
  pile: {type: outfall, elevation: 20 m}

pipes:
  suction: {from: sump, to: pump, length: 2 m, size: NPS 6 sch 40, fittings: {entrance: 1}}
  line:    {from: pump, to: pile, length: 100 m, size: NPS 6 sch 40, material: steel, lining: 6 mm,
            fittings: {long_bend_90: 5, exit: 1}}

loops:
  level: {measure: nodes.sump.level, setpoint: 1 m, adjust: nodes.pump.flow, min: 50, max: 400}

# A pond reclamation plant that uses most element types.
#
# A dredge and an airlift feed a mixing sump, which is pumped to a thickener. Its underflow goes by
# screw and piston pump to the stack, and a hose pump returns some to seed the feed. Its overflow
# runs down a channel to the process-water tank, and from there is recycled as dilution water,
# supplies the site and spills back to the pond.
#
# Try:  --set nodes.seed_pump.speed=0    without the underflow recycle
format: 1
name: Pond reclamation plant
units: {flow: m3/h}
fluid:
  model: table
  points:
    solids_by_volume:  [10 %, 20 %, 35 %, 48 %]
    yield_stress:      [0.1 Pa, 1.5 Pa, 25 Pa, 260 Pa]
    plastic_viscosity: [1.8 mPa*s, 5 mPa*s, 45 mPa*s, 400 mPa*s]
solids:
  silt: {density: 2600 kg/m3, d50: 45 um, d85: 90 um}
  coal: {density: 1500 kg/m3, d50: 90 um, d85: 200 um}

nodes:
  # Winning
  intake:      {type: dredge_intake, elevation: -5 m, level: 5 m, length: 11 m, angle: 30 deg,
                diameter: 250 mm, bed: {silt: 60 %, coal: 40 %}, loading: 50 %}
  dredge_pump: {type: centrifugal_pump, connect: {inlet: intake}, impeller_diameter: 400 mm,
                efficiency: 68 %, curve: {flow: [0, 300, 500], head: [19, 16, 11]}}
  deep_pond:   {type: reservoir, elevation: -14 m, level: 14 m, cover_density: 1000 kg/m3,
                solids_by_volume: {silt: 4 %, coal: 14 %}}
  airlift:     {type: airlift, connect: {inlet: deep_pond}, length: 17 m, diameter: 150 mm, air_flow: 130}
  mixer:       {type: sump, elevation: 0 m, level: 3 m, area: 20 m2}

  # Thickening
  feed_pump:   {type: centrifugal_pump, connect: {inlet: mixer}, impeller_diameter: 450 mm,
                efficiency: 72 %, curve: {flow: [0, 450, 750], head: [15.5, 12, 7]}}
  feed_valve:  {type: positional_valve, elevation: 0 m, kv: 2400, opening: 70 %}
  thickener:   {type: thickener, elevation: 4 m, level: 6 m, underflow_solids_by_volume: 45 %,
                lamella: {plates: 420, plate_area: 3 m2, angle: 55 deg}}

  # Solids
  boot:        {type: sump, elevation: 1 m, level: 1.5 m, area: 5 m2}
  seed_pump:   {type: peristaltic_pump, connect: {inlet: boot}, displacement: 7 L, speed: 25 rpm}
  screw:       {type: screw, connect: {inlet: boot, outlet: hopper}, lift: 6 m, diameter: 700 mm,
                shaft_diameter: 150 mm, pitch: 500 mm, flight_thickness: 6 mm, speed: 110 rpm,
                capacity_coefficient: 0.7}
  hopper:      {type: sump, elevation: 4 m, level: 2 m, area: 4 m2}
  paste_pump:  {type: piston_pump, connect: {inlet: hopper}, cylinders: 2, bore: 280 mm, stroke: 1.2 m,
                speed: 10 rpm, volumetric_efficiency: 90 %, relief_pressure: 40 bar}
  stack:       {type: outfall, elevation: 18 m}

  # Water
  launder:     {type: channel, elevation: 8 m, length: 40 m, width: 0.6 m, drop: 0.6 m, manning_n: 0.013}
  water_tank:  {type: tank, elevation: 5 m, level: 2 m, area: 50 m2, connect: {port: launder.outlet}}
  dilution:    {type: flow_control_valve, elevation: 1 m, flow_setting: 60, kv: 250}
  spill_valve: {type: throttle_valve, elevation: 0.5 m, kv: 400}
  pond:        {type: reservoir, elevation: -3 m, level: 3 m}
  water_pump:  {type: centrifugal_pump, connect: {inlet: water_tank, outlet: non_return}, non_return: false,
                efficiency: 70 %, curve: {flow: [0, 50, 90], head: [62, 54, 38]}}
  non_return:  {type: check_valve, cracking_pressure: 5 kPa, connect: {outlet: strainer}, elevation: 5 m}
  strainer:    {type: curve_valve, elevation: 5 m, connect: {outlet: header},
                curve: {flow: [0, 50, 100], head_loss: [0, 1.5, 6]}}
  header:      {type: junction, elevation: 5 m, demand: 12}
  high_point:  {type: air_valve, elevation: 14 m}
  standpipe:   {type: vent, elevation: 0.2 m, height: 4 m}
  reducer:     {type: pressure_reducing_valve, connect: {inlet: header}, pressure_setting: 3 bar}
  workshop:    {type: junction, elevation: 3 m, demand: 8}
  sustainer:   {type: pressure_sustaining_valve, connect: {inlet: header, outlet: breaker},
                pressure_setting: 5.3 bar}
  breaker:     {type: pressure_breaker_valve, elevation: 5 m, pressure_setting: 1 bar}
  sprays:      {type: junction, elevation: 12 m, emitter: {flow: 30, pressure_head: 20 m}}

pipes:
  dredge_line: {from: dredge_pump, to: mixer, length: 260 m, diameter: 200 mm, minor_loss: 3}
  air_tail:    {from: airlift, to: mixer, length: 6 m, diameter: 150 mm, minor_loss: 1}
  feed_1:      {from: feed_pump, to: feed_valve, length: 5 m, diameter: 250 mm}
  feed_2:      {from: feed_valve, to: thickener, length: 45 m, diameter: 250 mm, minor_loss: 3}
  underflow:   {from: thickener, from_port: underflow, to: boot, length: 12 m, diameter: 200 mm}
  seed_line:   {from: seed_pump, to: mixer, length: 30 m, diameter: 80 mm}
  paste_line:  {from: paste_pump, to: stack, length: 400 m, diameter: 200 mm, loss_factor: 1.1}
  overflow:    {from: thickener, from_port: overflow, to: launder, length: 6 m, diameter: 300 mm}
  recycle_1:   {from: water_tank, to: dilution, length: 35 m, diameter: 125 mm}
  recycle_2:   {from: dilution, to: mixer, length: 4 m, diameter: 125 mm}
  spill_1:     {from: water_tank, to: spill_valve, length: 80 m, diameter: 250 mm}
  spill_2:     {from: spill_valve, to: standpipe, length: 2 m, diameter: 250 mm}
  spill_3:     {from: standpipe, to: pond, length: 40 m, diameter: 250 mm}
  shop_line:   {from: reducer, to: workshop, length: 90 m, diameter: 50 mm}
  spray_1:     {from: breaker, to: high_point, length: 200 m, diameter: 80 mm}
  spray_2:     {from: high_point, to: sprays, length: 100 m, diameter: 80 mm}

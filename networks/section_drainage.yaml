# Dirty water from a mine section, clarified underground before it is pumped to the surface.
#
# A hose pump feeds 200 m3/h at 15 % solids to a lamella thickener, which sends 40 m3/h of sludge
# at 60 % to mine cars and 160 m3/h at 3.75 % to the main pump.
#
# Compare it with section_drainage_raw.yaml, the same plant without the thickener:
#
#   netsolve solve networks/section_drainage.yaml --against networks/section_drainage_raw.yaml
#
# Part of that saving is only because 40 m3/h is hauled instead of pumped. Like for like, per cubic
# metre, the main pump saves what the water has lost in weight and friction. docs/slurry.md has
# the figures.
format: 1
name: Section drainage, clarified
units: {flow: m3/h}
site: {water_per_rock: 2 m3/t, depth: 300 m}
fluid: {model: mine_water}
solids:
  fines: {density: 2400 kg/m3, d50: 38 um, d85: 50 um}

nodes:
  face:      {type: junction, elevation: -300.5 m, inflow: 200, solids_by_volume: 15 %}
  pit:       {type: sump, elevation: -302 m, level: 1.5 m, area: 6 m2}
  hose_pump: {type: peristaltic_pump, elevation: -300 m, displacement: 83.3333333333 L, speed: 40 rpm,
              efficiency: 60 %, rated_pressure: 16 bar}
  clarifier: {type: thickener, elevation: -300 m, level: 4.5 m,
              solids_recovery: 80 %, underflow_solids_by_volume: 60 %}
  mine_car:  {type: outfall, elevation: -300.3 m}
  tray:      {type: sump, elevation: -300 m, level: 1.5 m, area: 12 m2}
  main_pump: {type: centrifugal_pump, elevation: -300 m, efficiency: 72 %,
              curve: {flow: [0, 160, 260], head: [380, 308.6, 215]}}
  pond:      {type: outfall, elevation: 2 m}

pipes:
  ditch:   {from: face, to: pit, length: 30 m, diameter: 250 mm}
  lift:    {from: pit, to: hose_pump, length: 5 m, diameter: 200 mm, minor_loss: 1.5}
  feed:    {from: hose_pump, to: clarifier, length: 20 m, diameter: 200 mm, roughness: 0.1 mm}
  sludge:  {from: clarifier, from_port: underflow, to: mine_car, length: 6 m, diameter: 150 mm}
  launder: {from: clarifier, from_port: overflow, to: tray, length: 4 m, diameter: 250 mm}
  suction: {from: tray, to: main_pump, length: 6 m, diameter: 250 mm, minor_loss: 1.5}
  riser:   {from: main_pump, to: pond, length: 420 m, diameter: 179 mm, roughness: 0.1 mm, minor_loss: 6}

# The section of section_drainage.yaml without its thickener: all 200 m3/h goes up the same riser
# at 15 % solids, by a main pump of the same efficiency sized for that flow.
format: 1
name: Section drainage, raw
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
  tray:      {type: sump, elevation: -300 m, level: 1.5 m, area: 12 m2}
  main_pump: {type: centrifugal_pump, elevation: -300 m, efficiency: 72 %,
              curve: {flow: [0, 200, 325], head: [385, 313.4, 217]}}
  pond:      {type: outfall, elevation: 2 m}

pipes:
  ditch:   {from: face, to: pit, length: 30 m, diameter: 250 mm}
  lift:    {from: pit, to: hose_pump, length: 5 m, diameter: 200 mm, minor_loss: 1.5}
  feed:    {from: hose_pump, to: tray, length: 20 m, diameter: 200 mm, roughness: 0.1 mm}
  suction: {from: tray, to: main_pump, length: 6 m, diameter: 250 mm, minor_loss: 1.5}
  riser:   {from: main_pump, to: pond, length: 420 m, diameter: 179 mm, roughness: 0.1 mm, minor_loss: 6}

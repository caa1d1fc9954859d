# Mill tailings thickened to a paste-like slurry and pumped 3 km to the dam.
#
# The rheology is a table of measurements, so the same model gives the thin feed, the clear
# overflow and the stiff underflow. The piston pump sets the underflow, and so its concentration.
#
# Try:  --set nodes.main_pump.speed=44rpm    less flow is thicker, and takes *more* pressure
format: 1
name: Thickened tailings line
units: {flow: m3/h, pressure: bar}
fluid:
  model: table
  points:
    solids_by_volume:  [10 %, 25 %, 32 %, 38 %, 44 %]
    yield_stress:      [0.2 Pa, 4 Pa, 14 Pa, 42 Pa, 130 Pa]
    plastic_viscosity: [2 mPa*s, 9 mPa*s, 22 mPa*s, 55 mPa*s, 150 mPa*s]
solids:
  tailings: {density: 2750 kg/m3, d50: 35 um, d85: 110 um, packing: 52 %}

nodes:
  mill:      {type: junction, elevation: 12 m, inflow: 900, solids_by_mass: 25 %}
  thickener: {type: thickener, elevation: 2 m, level: 9 m, solids_recovery: 99.5 %}
  reclaim:   {type: sump, elevation: 5 m, level: 3 m, area: 60 m2}
  main_pump: {type: piston_pump, elevation: 0 m, cylinders: 3, bore: 300 mm, stroke: 500 mm, speed: 48 rpm,
              volumetric_efficiency: 92 %, efficiency: 88 %, relief_pressure: 90 bar}
  dam:       {type: outfall, elevation: 35 m}

pipes:
  feed:     {from: mill, to: thickener, length: 250 m, diameter: 400 mm}
  overflow: {from: thickener, from_port: overflow, to: reclaim, length: 60 m, diameter: 350 mm}
  suction:  {from: thickener, from_port: underflow, to: main_pump, length: 25 m, diameter: 300 mm}
  line:     {from: main_pump, to: dam, length: 3 km, diameter: 230 mm, loss_factor: 1.05}

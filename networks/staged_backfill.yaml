# Paste falls down three boreholes in turn, with a level run after each, to a stope 900 m down.
#
# Try:  netsolve solve FILE --case blocked    a plug at the stope: the line holds the whole column
#       --set fluid.yield_stress=250          stiffer paste fills more of each hole
format: 1
name: Staged backfill
units: {flow: m3/h, pressure: bar}
site: {altitude: 350 m}
fluid: {model: bingham, density: 1950 kg/m3, yield_stress: 200 Pa, plastic_viscosity: 0.5 Pa*s}
solids:
  tailings: {density: 2850 kg/m3}

nodes:
  hopper:   {type: vent, elevation: 0 m, height: 2 m, solids_inflow: 146.25 t/h, solids_by_mass: 75 %}
  foot_1:   {type: junction, elevation: -300 m}
  collar_2: {type: junction, elevation: -300 m}
  foot_2:   {type: junction, elevation: -600 m}
  collar_3: {type: junction, elevation: -600 m}
  foot_3:   {type: junction, elevation: -900 m}
  stope:    {type: outfall, elevation: -900 m}

pipes:
  hole_1:  {from: hopper, to: foot_1, length: 300 m, size: NPS 8 sch 80, rating: 150 bar}
  level_1: {from: foot_1, to: collar_2, length: 400 m, size: NPS 8 sch 80, rating: 150 bar}
  hole_2:  {from: collar_2, to: foot_2, length: 300 m, size: NPS 8 sch 80, rating: 150 bar}
  level_2: {from: foot_2, to: collar_3, length: 300 m, size: NPS 8 sch 80, rating: 150 bar}
  hole_3:  {from: collar_3, to: foot_3, length: 300 m, size: NPS 8 sch 80, rating: 150 bar}
  level_3: {from: foot_3, to: stope, length: 500 m, size: NPS 6 sch 80, rating: 100 bar}

cases:
  blocked: {set: {pipes.level_3.closed: true, pipes.level_3.shut_at: to}}

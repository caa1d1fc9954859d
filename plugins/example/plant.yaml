# Tailings are cycloned: sand builds the dam's wall, and slimes run to its pond.
format: 1
name: Tailings cyclone
units: {flow: m3/h}

solids:
  slimes:      {density: 2700 kg/m3, d50: 15 um}
  fine_sand:   {density: 2700 kg/m3, d50: 75 um}
  coarse_sand: {density: 2700 kg/m3, d50: 250 um}

nodes:
  sump:    {type: sump, elevation: 0 m, level: 3 m, area: 60 m2,
            solids_by_mass: {slimes: 10 %, fine_sand: 8 %, coarse_sand: 7 %}}
  screen:  {type: strainer, connect: {inlet: sump}, open_area: 0.1 m2, blocked: 20 %}
  pump:    {type: centrifugal_pump, connect: {inlet: screen}, efficiency: 70 %,
            impeller_diameter: 400 mm, curve: {flow: [0, 200, 320], head: [44, 38, 28]}}
  cyclone: {type: hydrocyclone, elevation: 18 m, rated_flow: 200, rated_head: 11 m,
            cut_size: 35 um, water_split: 15 %}
  wall:    {type: outfall, elevation: 18 m, connect: {port: cyclone.underflow}}
  pond:    {type: outfall, elevation: 15 m}

pipes:
  feed:   {from: pump, to: cyclone, length: 150 m, diameter: 150 mm}
  slimes: {from: cyclone, from_port: overflow, to: pond, length: 50 m, diameter: 150 mm}

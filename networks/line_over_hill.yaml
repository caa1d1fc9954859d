# A 5 km tailings line over a hill, with an air valve at the crest.
#
# The crest, not the dam, sets the pump's duty, and the line runs slack down the far side.
#
# Try:  --trip pump                                             run-back, restart and surge
#       --curve pump                                            the system curve
#       --vary nodes.pump.speed --until pipes.line.velocity=2.4    the speed for a margin
format: 1
name: Tailings line over a hill
units: {flow: m3/h, pressure: bar}
fluid: {model: water}
solids:
  tailings: {density: 2750 kg/m3, d50: 90 um, d85: 220 um}

nodes:
  sump: {type: sump, elevation: 0 m, level: 3 m, area: 12 m2, solids_by_mass: 35 %}
  pump: {type: centrifugal_pump, connect: {inlet: sump}, impeller_diameter: 700 mm, stages: 2, non_return: false,
         efficiency: 70 %, curve: {flow: [0, 400, 650], head: [122, 108, 86]}}
  dam:  {type: outfall, elevation: 12 m}

pipes:
  line:
    from: pump
    to: dam
    length: 5 km
    diameter: 250 mm
    wall_thickness: 8 mm
    rating: 40 bar
    profile:
      distance:   [0, 1200, 3000, 3600, 5000]
      elevation:  [0, 8, 62, 15, 12]
      air_valves: [3000]

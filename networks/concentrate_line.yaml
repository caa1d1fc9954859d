# Copper concentrate runs 60 km from a mine to a port that lies 1700 m lower. Chokes at the port use
# up the fall that friction does not, which keeps the line full.
#
# Try:  netsolve solve FILE --all-cases     shut in at the port, the line holds the whole column
#       --set nodes.chokes.bore=60mm        too wide: the line runs faster
format: 1
name: Concentrate line
units: {flow: m3/h, pressure: bar}
site: {altitude: 0 m}
solids:
  concentrate: {density: 4200 kg/m3, d50: 25 um, d85: 50 um}

nodes:
  mine:     {type: reservoir, elevation: 1700 m, level: 10 m, solids_by_mass: 62 %}
  chokes:   {type: choke, elevation: 0 m, diameter: 200 mm, bore: 45 mm, shape: rounded, stages: 8}
  terminal: {type: outfall, elevation: 0 m, pressure: 20 bar, connect: {port: chokes.outlet}}

pipes:
  line:
    from: mine
    to: chokes
    size: NPS 10 sch 120
    lining: 12 mm
    lining_material: hdpe
    profile:
      distance:  [0 km, 12 km, 25 km, 40 km, 60 km]
      elevation: [1700, 1350, 1050, 500, 0]
      rating:    [100 bar, 150 bar, 250 bar, 350 bar, 350 bar]

cases:
  shut_in: {set: {nodes.chokes.closed: true}}

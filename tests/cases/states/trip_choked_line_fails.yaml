units: {flow: m3/h, pressure: bar}
solids: {conc: {density: 4200, d50: 25 um, d85: 55 um}}
nodes:
  tank: {type: reservoir, elevation: 1500, level: 10, solids_by_mass: 62 %}
  pump: {type: piston_pump, connect: {inlet: tank}, cylinders: 3, bore: 220 mm, stroke: 508 mm, speed: 55 rpm}
  choke: {type: throttle_valve, elevation: 0, diameter: 200 mm, minor_loss: 8000}
  port: {type: outfall, elevation: 0, connect: {port: choke.outlet}}
pipes:
  line: {from: pump, to: choke, length: 60 km, diameter: 200 mm, roughness: 0.02 mm, rating: 240 bar, wall_thickness: 9.5 mm,
         profile: {distance: [0, 10000, 30000, 60000], elevation: [1500, 1700, 500, 0]}}

units: {flow: m3/h, pressure: bar}
solids: {conc: {density: 4200}}
nodes:
  tank: {type: reservoir, elevation: 1500 m, level: 10 m, solids_by_mass: 62 %}
  pump: {type: piston_pump, connect: {inlet: tank}, cylinders: 3, bore: 0.22 m, stroke: 0.508 m, speed: 55 rpm, closed: true}
  terminal: {type: throttle_valve, elevation: 0 m, closed: true}
  port: {type: outfall, elevation: 0 m, connect: {port: terminal.outlet}}
pipes:
  line: {from: pump, to: terminal, length: 60 km, diameter: 200 mm, rating: 240 bar, solids_by_mass: 62 %,
         profile: {distance: [0, 10000, 30000, 60000], elevation: [1500, 1700, 500, 0]}}

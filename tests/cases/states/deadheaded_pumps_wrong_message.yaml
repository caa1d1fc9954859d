units: {flow: m3/h, pressure: kPa}
solids: {tails: {density: 2750, d50: 75 um, d85: 220 um}}
nodes:
  hopper: {type: sump, elevation: 0, level: 3 m, area: 20 m2, solids_by_mass: 45 %}
  p1: &p {type: centrifugal_pump, elevation: 0, connect: {inlet: hopper}, impeller_diameter: 686 mm, non_return: false,
      curve: {flow: [0, 300, 600, 900], head: [52, 50, 45, 36]}}
  p2: {<<: *p, connect: {inlet: p1}}
  p3: {<<: *p, connect: {inlet: p2}}
  dam: {type: outfall, elevation: 40}
pipes:
  line: {from: p3, to: dam, length: 3500, diameter: 290 mm, roughness: 0.01 mm, closed: true}

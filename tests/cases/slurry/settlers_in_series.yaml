units: {flow: m3/h}
solids: {grit: {density: 2700, d50: 150 um, d85: 600 um}}
nodes:
  seep: {type: junction, elevation: 30 m, inflow: 300, solids_by_mass: 5 %, connect: {port: s1.feed}}
  s1: {type: thickener, elevation: 30 m, level: 4 m, settling_area: 50 m2, underflow_solids_by_volume: 25 %}
  s2: {type: thickener, elevation: 20 m, level: 4 m, settling_area: 50 m2, underflow_solids_by_volume: 25 %}
  clear: {type: outfall, elevation: 20 m, connect: {port: s2.overflow}}
  mud1: {type: outfall, elevation: 30 m, connect: {port: s1.underflow}}
  mud2: {type: outfall, elevation: 20 m, connect: {port: s2.underflow}}
pipes:
  overflow: {from: s1, from_port: overflow, to: s2, length: 200 m, diameter: 250 mm}

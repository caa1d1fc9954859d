format: 1
units: {flow: m3/h}
nodes:
  box: {type: vent, elevation: 0, height: 1, inflow: 300}
  out: {type: outfall, elevation: -60}
pipes:
  line: {from: box, to: out, length: 300, diameter: 0.2, profile: {distance: [0, 100, 300], elevation: [0, 4, -60]}}

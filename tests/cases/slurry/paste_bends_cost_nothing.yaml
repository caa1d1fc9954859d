units: {flow: m3/h, pressure: kPa}
fluid: {model: bingham, density: 1900, yield_stress: 250 Pa, plastic_viscosity: 0.5 Pa*s}
nodes:
  feed: {type: junction, inflow: 60}
  out: {type: outfall}
pipes:
  line: {from: feed, to: out, length: 100 m, diameter: 200 mm, minor_loss: 3}

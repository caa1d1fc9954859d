format: 1
network: plant.yaml
units: {diameter: mm}
minimize: capital_cost
vary:
  pipes.riser.diameter:
    catalogue: [{value: 50, cost_per_metre: 10}, {value: 125, cost_per_metre: 30}, {value: 200, cost_per_metre: 50}]
require:
  pipes.riser.flow: {min: 72 m3/h}
avoid: [cavitation]
cases:
  standby: {set: {nodes.A.closed: true, nodes.B.closed: false}}
budget: {time: 1 min}
seed: 1

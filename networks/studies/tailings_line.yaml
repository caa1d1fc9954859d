# Thin slurry wastes water and thick slurry wastes power; a wide pipe costs more and lets solids
# settle. Run it with `netsolve optimize`. The prices are made up.
format: 1
name: Tailings line, for least life-cycle cost
network: ../tailings_line.yaml
minimize: life_cycle_cost
vary:
  pipes.line.diameter:
    catalogue:
      - {value: 150 mm, cost_per_metre: 95}
      - {value: 175 mm, cost_per_metre: 118}
      - {value: 200 mm, cost_per_metre: 142}
      - {value: 225 mm, cost_per_metre: 170}
      - {value: 250 mm, cost_per_metre: 200}
      - {value: 300 mm, cost_per_metre: 265}
  nodes.sump.solids_by_mass: {min: 20 %, max: 60 %}
  nodes.pump.speed: {min: 50 %, max: 110 %}
require:
  pipes.line.solids_flow: {min: 110 t/h}
avoid: [deposition, coarse_deposition, laminar_settling, rating, restart]
economics:
  years: 15
  discount_rate: 8 %
  running_time: 8000 h
  price_per_kwh: 0.11
  price_per_m3: 0.12
  cost_per_kw: 900
  maintenance: 3 %

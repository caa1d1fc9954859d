# Does it pay to settle out the fines underground, instead of pumping them up the shaft?
# The main pump must keep up with what reaches its tray. The prices are made up.
format: 1
name: Whether clarifying mine water pays
network: ../section_drainage.yaml
minimize: life_cycle_cost
vary:
  clarifier:
    catalogue:
      - {name: none, set: {nodes.clarifier.solids_recovery: 0 %}}
      - {name: small, cost: 40000, set: {nodes.clarifier.solids_recovery: 50 %}}
      - {name: medium, cost: 170000, set: {nodes.clarifier.solids_recovery: 80 %}}
      - {name: large, cost: 420000, set: {nodes.clarifier.solids_recovery: 95 %}}
  nodes.main_pump.speed: {min: 80 %, max: 115 %}
require:
  nodes.tray.net_inflow: {max: 0 m3/h}
economics:
  years: 10
  discount_rate: 8 %
  running_time: 7000 h
  price_per_kwh: 0.11
  maintenance: 8 %  # it covers hauling the sludge

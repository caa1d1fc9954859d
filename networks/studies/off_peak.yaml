# Pumps a two-level mine when power is cheap. The schedules take the place of its level control.
format: 1
name: Pumping off-peak
network: ../mine_day.yaml
minimize: energy_cost
vary:
  centrifugal_pump.*.closed: {schedule: {step: 2 h}}
require:
  sump.*.level: {min: 0.6 m}
  change(sump.*.level): {max: 0 m}  # it leaves no water for tomorrow
  summary.spilled: {max: 0 m3}

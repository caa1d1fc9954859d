# A mine drained in two stages from three levels.
#
# It shows pumps in parallel on one rising main, a standby pump, and a gravity drain whose
# flow-control valve keeps the upper level from flooding the main sump. Each sump's net inflow
# tells whether its pumps keep up: a negative figure means that they do.
#
# Try:  --set nodes.main_2.closed=true     one duty pump cannot keep up
#       --set nodes.deep_pump.speed=85%    too slow to lift to the main sump
format: 1
name: Three-level mine drainage
units: {flow: m3/h}
fluid: {model: water, temperature: 24 degC}

nodes:
  # -120 m: old workings, drained by gravity
  upper_dam:   {type: sump, elevation: -120 m, level: 2 m, area: 80 m2}
  upper_seep:  {type: junction, elevation: -118 m, inflow: 55}
  drain_valve: {type: flow_control_valve, elevation: -308 m, flow_setting: 60, kv: 90}

  # -310 m: the main pump station
  main_face:   {type: junction, elevation: -309 m, inflow: 110}
  main_sump:   {type: sump, elevation: -312 m, level: 3 m, area: 150 m2}
  suction:     {type: junction, elevation: -312 m}
  header:      {type: junction, elevation: -312 m}
  main_1: &main_pump
    type: centrifugal_pump
    connect: {inlet: suction, outlet: header}
    curve: {flow: [0, 80, 160, 220], head: [410, 392, 338, 268], fit: smooth}
    efficiency_curve: {flow: [60, 110, 160, 220], efficiency: [55 %, 72 %, 77 %, 68 %]}
  main_2:      {<<: *main_pump}
  standby:     {<<: *main_pump, closed: true}

  # -480 m: the sinking level
  deep_face:   {type: junction, elevation: -480 m, inflow: 70}
  deep_sump:   {type: sump, elevation: -482 m, level: 2 m, area: 40 m2}
  deep_pump:   {type: centrifugal_pump, elevation: -482 m, efficiency: 71 %,
                curve: {flow: [0, 80, 120], head: [225, 186, 138]}}

  pond:        {type: outfall, elevation: 4 m}

pipes:
  upper_drain:  {from: upper_seep, to: upper_dam, length: 60 m, diameter: 150 mm}
  borehole:     {from: upper_dam, to: drain_valve, length: 195 m, diameter: 100 mm, roughness: 0.5 mm}
  drain_tail:   {from: drain_valve, to: main_sump, length: 25 m, diameter: 100 mm, roughness: 0.5 mm}
  main_drain:   {from: main_face, to: main_sump, length: 140 m, diameter: 200 mm}
  main_intake:  {from: main_sump, to: suction, length: 8 m, diameter: 300 mm, minor_loss: 2.5}
  shaft_column: {from: header, to: pond, length: 410 m, diameter: 229 mm, roughness: 0.3 mm, minor_loss: 9}
  deep_drain:   {from: deep_face, to: deep_sump, length: 90 m, diameter: 150 mm}
  deep_intake:  {from: deep_sump, to: deep_pump, length: 4 m, diameter: 150 mm, minor_loss: 2.5}
  decline:      {from: deep_pump, to: main_sump, length: 620 m, diameter: 128 mm, roughness: 0.3 mm, minor_loss: 7}

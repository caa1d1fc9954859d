# One pump feeding paste to three discharge points.
#
# It shows what a yield stress does to a branched line. The two near spigots share the flow, but
# the pressure at the second tee cannot overcome the yield stress of the long, narrow far branch,
# which is *held*: it carries exactly nothing. Water would reach all three.
#
# Try:  --set pipes.to_near.closed=true    more pressure at the tee starts the far branch
format: 1
name: Branched paste line
units: {flow: m3/h, pressure: bar}
fluid: {model: bingham, density: 1630 kg/m3, yield_stress: 45 Pa, plastic_viscosity: 0.18 Pa*s}

nodes:
  hopper: {type: sump, elevation: 0 m, level: 3 m, area: 7 m2}
  pump:   {type: centrifugal_pump, elevation: 0 m, derating: chi, efficiency: 62 %,
           curve: {flow: [0, 150, 300], head: [62, 57, 42]}}
  tee_1:  {type: junction, elevation: 4 m}
  tee_2:  {type: junction, elevation: 5 m}
  near:   {type: outfall, elevation: 6 m}
  middle: {type: outfall, elevation: 5 m}
  far:    {type: outfall, elevation: 5 m}

pipes:
  suction:   {from: hopper, to: pump, length: 4 m, diameter: 250 mm, minor_loss: 1}
  trunk_1:   {from: pump, to: tee_1, length: 260 m, diameter: 200 mm, loss_factor: 1.1}
  trunk_2:   {from: tee_1, to: tee_2, length: 110 m, diameter: 200 mm, loss_factor: 1.1}
  to_near:   {from: tee_1, to: near, length: 150 m, diameter: 150 mm, loss_factor: 1.1}
  to_middle: {from: tee_2, to: middle, length: 70 m, diameter: 125 mm, loss_factor: 1.1}
  to_far:    {from: tee_2, to: far, length: 100 m, diameter: 100 mm, loss_factor: 1.1}

# A made-up pump, for the examples. No maker sells it.
type: centrifugal_pump
units: {flow: m3/h}
impeller_diameter: 760 mm
rated_speed: 750 rpm
max_speed: 900 rpm
casing_pressure: 34 bar
curve: {flow: [0, 250, 500, 750, 1000], head: [54, 52.5, 49.5, 44.5, 37]}
efficiency_curve: {flow: [250, 500, 750, 1000], efficiency: [45 %, 66 %, 73 %, 70 %]}
npsh_curve: {flow: [250, 500, 750, 1000], npsh: [2, 2.6, 3.8, 6]}
cost: 41000

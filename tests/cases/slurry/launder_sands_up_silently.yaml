units: {flow: m3/h}
solids: {sand: {density: 2650, d50: 0.5 mm, d85: 1.5 mm}}
nodes:
  feed: {type: junction, elevation: 10 m, inflow: 400, solids_by_mass: 45 %, connect: {port: launder.inlet}}
  launder: {type: channel, elevation: 10 m, length: 500 m, width: 0.6 m, drop: 0.5 m, wall_height: 0.6 m}
  out: {type: outfall, elevation: 9.5 m, connect: {port: launder.outlet}}

# A closed elbow under pressure, opened within its elastic range and then closed well past yield. calculix-elbow made elbow.csv.
mesh: {file: ../meshes/elbow.geo, parameters: {inner_radius: 18, n_wall: 2, n_quarter: 4, n_leg: 3, n_bend: 6}}
material: {model: von-mises, elastic: {E: 200000, nu: 0.3}, isotropic: {k0: 250, H: 4000}}
grips:
  bottom: {axis: z, cap: inner}
  top: {axis: y, origin: [0, 120, 120], bend: x, cap: inner}
steps:
  - {increments: 1, load: {inner: {pressure: 5}, top: {rotation: 0.004, force: 0, side_force: 0}}}
  - {increments: 10, load: {inner: {pressure: 5}, top: {rotation: -0.04}}}
output: {every: 0}

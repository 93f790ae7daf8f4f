# A transfinite script passes max_cells. Right: exit 2 at once, naming the limit.
mesh: {file: wall.geo, parameters: {a: 9, b: 10, nr: 100, nz: 200}, max_cells: 1000}
analysis: axisymmetric
material: {model: von-mises, elastic: {E: 200000, nu: 0.3}, isotropic: {k0: 200}, kinematic: [{C: 20000, gamma: 200}]}
fixed: {bottom: [y]}
steps: [{increments: 1, load: {top: {uy: 0.001}}}]

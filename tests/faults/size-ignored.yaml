# mesh.size on a script whose cells are counted out. Right: finer cells, or a warning. A study of the size would falsely converge.
mesh: {file: wall.geo, parameters: {a: 9, b: 10, nr: 1, nz: 2}, size: 0.25}
analysis: axisymmetric
material: {model: von-mises, elastic: {E: 200000, nu: 0.3}, isotropic: {k0: 200}, kinematic: [{C: 20000, gamma: 200}]}
fixed: {bottom: [y]}
steps: [{increments: 1, load: {top: {uy: 0.001}}}]

# A core drawn inside a matrix and not cut out. Right: right.fx = 1640, or a joints warning.
mesh: {file: overlap.geo, groups: {left: {x: 0}, right: {x: 20}}}
materials:
  matrix: {model: von-mises, elastic: {E: 70000, nu: 0}, isotropic: {k0: 300}}
  core: {model: von-mises, elastic: {E: 200000, nu: 0}, isotropic: {k0: 300}}
fixed: {left: [x, y, z]}
steps: [{increments: 1, load: {right: {ux: 0.02}}}]

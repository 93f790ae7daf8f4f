# Materials by position, with cells across the limit. Right: a message that says so.
mesh: {file: empty-group-list.geo, groups: {lo: {x: [0, 5]}, hi: {x: [5, 10]}, left: {x: 0}, right: {x: 10}}}
materials:
  lo: {model: von-mises, elastic: {E: 70000, nu: 0}, isotropic: {k0: 300}}
  hi: {model: von-mises, elastic: {E: 200000, nu: 0}, isotropic: {k0: 300}}
fixed: {left: [x, y, z]}
steps: [{load: {right: {ux: 0.001}}}]

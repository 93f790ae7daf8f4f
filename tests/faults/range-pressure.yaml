# 10 MPa on a 4 x 4 patch whose limits are not on cell edges. Right: left.fx = 160, or a groups warning.
mesh: {file: range-pressure.geo, size: 2, groups: {patch: {x: 10, y: [3, 7], z: [3, 7]}, left: {x: 0}}}
material: {model: von-mises, elastic: {E: 200000, nu: 0.3}, isotropic: {k0: 250}}
fixed: {left: [x, y, z]}
steps: [{increments: 1, load: {patch: {pressure: 10}}}]

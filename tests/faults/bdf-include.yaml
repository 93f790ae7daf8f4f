# The second cell is in an included file. Right: a refusal that says so (a data file reads no other).
mesh: {file: bdf-include.bdf, groups: {low: {z: 0}, high: {z: 1}}}
material: {model: von-mises, elastic: {E: 200000, nu: 0}, isotropic: {k0: 1000}}
fixed: {low: [x, y, z]}
steps: [{increments: 1, load: {high: {uz: 0.001}}}]

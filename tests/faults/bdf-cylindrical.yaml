# Nodes in a cylindrical system (GRID's field 3). Right: high.fz = 625.1, or a refusal.
mesh: {file: bdf-cylindrical.bdf, groups: {low: {z: 0}, high: {z: 1}}}
material: {model: von-mises, elastic: {E: 200000, nu: 0}, isotropic: {k0: 1000}}
fixed: {low: [x, y, z]}
steps: [{increments: 1, load: {high: {uz: 0.001}}}]

# A 20-node cell whose lines continue with no marker. Right: 20 nodes, or a refusal.
mesh: {file: bdf-continued.bdf, groups: {low: {z: 0}, high: {z: 1}}}
material: {model: von-mises, elastic: {E: 200000, nu: 0}, isotropic: {k0: 1000}}
fixed: {low: [x, y, z]}
steps: [{increments: 1, load: {high: {uz: 0.001}}}]

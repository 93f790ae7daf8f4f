# A force on a section inside a bar, picked by position, on a graded mesh. Right: no bending, a.ux = b.ux = 0.0025 and a.uy near 0, or a warning.
mesh: {file: inner-plane-force.geo, groups: {root: {x: 0}, section: {x: 20}}}
material: {model: von-mises, elastic: {E: 200000, nu: 0.3}, isotropic: {k0: 250}}
fixed: {root: [x, y, z]}
watch: {a: [40, 0, 1], b: [40, 10, 1]}
steps: [{increments: 1, load: {section: {force: [500, 0, 0]}}}]

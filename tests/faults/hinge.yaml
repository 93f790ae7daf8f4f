# Two blocks share one edge. Right: a refusal; reactions must be (0, -1, 0).
mesh: {file: hinge.geo, groups: {left: {x: 0}, right: {x: 20}}}
material: {model: von-mises, elastic: {E: 200000, nu: 0.3}, isotropic: {k0: 250}}
fixed: {left: [x, y, z]}
watch: {e: [20, 20, 1]}
steps: [{increments: 1, load: {right: {force: [0, 1, 0]}}}]

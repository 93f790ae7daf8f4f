# A script with an error, which also turns Gmsh's log off. Right: exit 2, as without its first line.
mesh: {file: quiet-script.geo, groups: {base: {z: 0}, end: {z: 10}}}
material: {model: von-mises, elastic: {E: 200000, nu: 0.3}, isotropic: {k0: 200}, kinematic: [{C: 20000, gamma: 200}]}
fixed: {base: [x, y, z]}
steps: [{increments: 1, load: {end: {uz: 0.001}}}]

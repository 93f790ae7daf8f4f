# A round bar meshed to first order elsewhere, and raised to second as the locking warning advises. Right: top.torque = 10069, or a warning that the facets stay.
mesh: {file: facets.msh, order: 2, groups: {bottom: {z: 0}, top: {z: 30}}}
material: {model: von-mises, elastic: {E: 200000, nu: 0.3}, isotropic: {k0: 200}, kinematic: [{C: 20000, gamma: 200}]}
grips: {bottom: {axis: z}, top: {axis: z}}
steps: [{increments: 1, load: {top: {twist: 0.004}}}]

# The model of fixed_alpha.c: tension and then shear, with the yield surface before, between and after.
material:
  model: fixed-alpha
  elastic: {E: 200000, nu: 0.3}
  isotropic: {k0: 180, Q: 40, b: 10}
  kinematic: [{C: 60000, gamma: 600}, {C: 4000, gamma: 80}]
  distortion: {c: 0.006}
steps:
  - surface: {name: virgin}
  - {strain: {xx: 0.008}}
  - surface: {name: pulled}
  - {strain: {xy: 0.005}}
  - surface: {name: sheared}

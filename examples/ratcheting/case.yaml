# Multiaxial ratcheting, in MPa: a held axial stress under cycles of shear strain. The values are no calibration.
material:
  model: von-mises
  elastic: {E: 200000, nu: 0.3}
  isotropic: {k0: 200, Q: 30, b: 10}
  kinematic: [{C: 60000, gamma: 600}, {C: 8000, gamma: 60}]
steps:
  - {stress: {xx: 60}}
  - {cycles: 30, increments: 40, strain: {xy: {amplitude: 0.003}}}

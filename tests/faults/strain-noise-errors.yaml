# A loop of the exact model (E 195000, k0 150, Q 40, b 60, C 30000, gamma 400) with independent noise of 20 microstrain and 2 MPa. Right: E's standard error is about 1200, the scatter over 14 seeds
material: {model: von-mises, isotropic: {}, kinematic: [{}]}
free: [elastic.E, isotropic, kinematic]
tests:
  - {file: strain-noise-errors.csv, columns: {eps_xx: e, sig_xx: s}}

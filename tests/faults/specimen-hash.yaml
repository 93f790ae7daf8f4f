# An amplitude table whose first, unused column labels two of four specimens "#2" and "#4". Right: 4 rows, or a warning that complete rows of numbers were taken for comments.
material: {model: von-mises, elastic: {E: 200000, nu: 0.3}, isotropic: {k0: 200}, kinematic: [{C: 40000, gamma: 300}]}
free: []
tests: [{file: specimen-hash.csv, amplitudes: {eps_xx: eps_a, gamma_xy: gamma_a, phase_degrees: phase, sig_xx: sig_a, sig_xy: tau_a}}]

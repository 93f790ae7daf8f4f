# A strain-life table in plain strain, whose first row is the one-reversal point. Right: no advice to scale by 0.01 (its last row has stress / strain = 0.97 E); at most advice to leave that row out.
material: {model: von-mises, elastic: {E: 205000, nu: 0.3}, kinematic: [{}, {}]}
free: [isotropic, kinematic]
tests: [{file: amplitudes-large-row.txt, amplitudes: {eps_xx: 1, sig_xx: 2}}]

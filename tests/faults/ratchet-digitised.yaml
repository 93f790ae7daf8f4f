# A ratchet curve digitised from a figure, so its cycles are 0.97, 2.04, ... Right: C 20000, gamma 8, which made the table, by rounding or interpolating; or a refusal that says to round.
material: {model: von-mises, elastic: {E: 200000, nu: 0.3}, isotropic: {k0: 220}, kinematic: [{C: 90000, gamma: 900}, {C: 10000, gamma: 20}]}
free: [kinematic.1]
tests:
  - file: ratchet-digitised.csv
    steps: [{cycles: 20, stress: {xx: {mean: 60, amplitude: 340}}}]
    columns: {cycle: 1, eps_xx.max: 2}

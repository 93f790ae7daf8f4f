# A ratchet table whose header says (%), with no scale. Right: a units warning, as curves and amplitude tables get; with scale {eps_xx.max: 0.01} the card is C 20000, gamma 8, which made the table.
material: {model: von-mises, elastic: {E: 200000, nu: 0.3}, isotropic: {k0: 220}, kinematic: [{C: 90000, gamma: 900}, {C: 10000, gamma: 20}]}
free: [kinematic.1]
tests:
  - file: ratchet-percent.csv
    steps: [{cycles: 20, stress: {xx: {mean: 60, amplitude: 340}}}]
    columns: {cycle: 1, eps_xx.max: 2}

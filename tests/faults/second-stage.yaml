# Tension across an earlier tension, with the gauge zeroed between the stages. Right: an error under 0.5 %, since this card made the record.
material: {model: von-mises, elastic: {E: 200000, nu: 0.3}, isotropic: {k0: 250, Q: 60, b: 15}, kinematic: [{C: 20000, gamma: 150}]}
free: []
tests:
  - file: second-stage.csv
    steps: [{strain: {yy: 0.02}}, {stress: {yy: 0}}]
    columns: {eps_xx: strain, sig_xx: stress}
    zero: true

# Fits a table of settled amplitudes, as a paper would print it, and predicts three paths that it has not seen.
# The data are SYNTHETIC: synthesise.py made them from truth-amplitudes.yaml.
material:
  model: von-mises
  elastic: {E: 195000, nu: 0.3}
  kinematic: [{}, {}]
  nonproportional: {}
free: [isotropic, kinematic, nonproportional]
tests:
  - file: synthetic-amplitudes.csv
    amplitudes: {eps_xx: eps_a, gamma_xy: gamma_a, phase_degrees: phase, sig_xx: sig_a, sig_xy: tau_a}
    lines: [3, 14]
  - file: synthetic-amplitudes.csv
    amplitudes: {eps_xx: eps_a, gamma_xy: gamma_a, phase_degrees: phase, sig_xx: sig_a, sig_xy: tau_a}
    lines: [15, 17]
    weight: 0 # held out

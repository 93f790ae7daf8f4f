# Fits a card to a tension curve and the yield points after two tensions, and predicts those after shear and after a corner.
# The data were COMPUTED with a crystal-plasticity program, not measured: see the first lines of each file. In MPa.
material:
  model: ddh-saturating
  elastic: {E: 206600, nu: 0.3175}
  isotropic: {k0: 200, Q: -80, b: 700}   # the surface shrinks as it begins to move; a much larger b would snap back
  kinematic: [{}]
free: [isotropic.k0, isotropic.Q, kinematic, distortion]
allow: [softening, distortion, data]     # so k falls; and some of the models are meant to miss
tests:
  - file: T20-path.csv
    columns: {eps_xx: eps, sig_xx: sigma}
  - steps: [{strain: {xx: 0.005}}]
    file: T05-offset2e-05.csv
    columns: {sig_xx: sigma, sig_xy: tau}
    offset: 2.0e-5
    from: [121.5, -0.9]
  - steps: [{strain: {xx: 0.02}}]
    file: T20-offset2e-05.csv
    columns: {sig_xx: sigma, sig_xy: tau}
    offset: 2.0e-5
    from: [179.9, -1.2]
  - steps: [{strain: {xx: 0, gamma_xy: 0.0103}}]
    file: S10-offset2e-05.csv
    columns: {sig_xx: sigma, sig_xy: tau}
    offset: 2.0e-5
    from: [-1.5, 67.4]
    weight: 0
  - steps: [{strain: {xx: 0.005}}, {strain: {gamma_xy: 0.003}}]
    file: TS-offset2e-05.csv
    columns: {sig_xx: sigma, sig_xy: tau}
    offset: 2.0e-5
    from: [56.7, 45.9]
    weight: 0

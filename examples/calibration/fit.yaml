# Fits a card to two cyclic curves and two probed surfaces. The data are SYNTHETIC: synthesise.py made them
# from truth.yaml. The start card names only the model, so every start value is estimated from the data.
material: {model: ddh-saturating}
tests:
  - file: synthetic-tension.csv
    columns: {eps_xx: Strain, sig_xx: Stress}
    scale: {eps_xx: 0.01} # per cent
  - file: synthetic-torsion.csv
    columns: {gamma_xy: Shear strain, sig_xy: Shear stress}
    scale: {gamma_xy: 0.01}
  - steps: [{strain: {xy: 0.003}}]
    file: synthetic-yield-small.csv
    columns: {sig_xx: sigma, sig_xy: tau}
    offset: 5.0e-6
  - steps: [{strain: {xy: 0.01}}]
    file: synthetic-yield-large.csv
    columns: {sig_xx: sigma, sig_xy: tau}
    offset: 5.0e-6

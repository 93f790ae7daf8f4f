# This project's variant, not the authors', in MPa. The parameters are those of ddh-paper.yaml, except
# for A2, which is raised from 0.046 so that the distortion is visible. Not a calibration.
model: ddh-saturating
elastic: {E: 196687, nu: 0.28}
isotropic: {k0: 128, kappa1: 26500, kappa2: 0.003}
kinematic: [{a1: 828840, a2: 0.011}]
distortion: {A1: 6.28, A2: 0.6}

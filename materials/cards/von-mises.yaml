# The parameters of ddh-paper.yaml with no distortion, in MPa: the baseline for comparisons.
model: von-mises
elastic: {E: 196687, nu: 0.28}
isotropic: {k0: 128, kappa1: 26500, kappa2: 0.003}
kinematic: [{a1: 828840, a2: 0.011}]

# The complete model of Feigenbaum and Dafalias (2007), in MPa. Elasticity and hardening are those of
# ddh-paper.yaml; A1 and A2 are this project's choice, for a visible and convex distortion.
model: complete
elastic: {E: 196687, nu: 0.28}
isotropic: {k0: 128, kappa1: 26500, kappa2: 0.003}
kinematic: [{a1: 828840, a2: 0.011}]
distortion: {A1: 0.0005, A2: 7000}

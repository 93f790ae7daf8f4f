# The card behind the synthetic data in this folder. Its values are made up; the model is this project's variant.
model: ddh-saturating
elastic: {E: 200000, nu: 0.3}
isotropic: {k0: 200, Q: 80, b: 20}
kinematic: [{C: 20000, gamma: 200}]
distortion: {A1: 3, A2: 0.6}

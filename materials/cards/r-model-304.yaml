# Annealed 304 stainless steel, in MPa, as fitted by Feigenbaum and Dafalias,
# J. Eng. Mech. 134 (2008) 730-738. k softens from 128 toward 83.
model: r-model
elastic: {E: 196687, nu: 0.28}
isotropic: {k0: 128, kappa1: 6000, kappa2: 0.012}
allow: [softening] # k falls from 128 to 83, as published
kinematic: [{a1: 18000, a2: 0.01}]
distortion: {rho1: 1.9, rho2: 1.3}

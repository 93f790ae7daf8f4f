# The parameter table of Rahman, Pathik and Islam, in MPa. The authors call the values pedagogical:
# they are not a calibration. The paper gives no r0, and from r0 = 0 its law never distorts.
model: ddh
elastic: {E: 196687, nu: 0.28}
isotropic: {k0: 128, kappa1: 26500, kappa2: 0.003}
kinematic: [{a1: 828840, a2: 0.011}]
distortion: {A1: 6.28, A2: 0.046}

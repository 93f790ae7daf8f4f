# The printed law from a distorted start, in MPa. The parameters are those of ddh-paper.yaml, except
# for A2 and r0, which are this project's choice: r0 sharpens the surface toward tension along z, and
# |r0| = 0.857 is below 1.5 A2 = 0.9, so the distortion fades and cannot run away.
model: ddh
elastic: {E: 196687, nu: 0.28}
isotropic: {k0: 128, kappa1: 26500, kappa2: 0.003}
kinematic: [{a1: 828840, a2: 0.011}]
distortion: {A1: 6.28, A2: 0.6, r0: {xx: 0.35, yy: 0.35, zz: -0.7}}

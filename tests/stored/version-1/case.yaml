# tube-twist-after-tension in 2D. `results` holds this case as release 1.0.0 left it, stopped in step 2.
mesh: {file: section.msh}
analysis: axisymmetric
grips:
  bottom: {axis: y, radial: free}
  top: {axis: y, radial: free}
material:
  model: ddh-saturating
  elastic: {E: 196687, nu: 0.28}
  isotropic: {k0: 128, kappa1: 26500, kappa2: 0.003}
  kinematic: [{a1: 828840, a2: 0.011}]
  distortion: {A1: 6.28, A2: 0.6}
output: {every: 0}
steps:
  - {increments: 10, load: {top: {displacement: 0.1}}}
  - {increments: 100, load: {top: {twist: 0.02}}}
  - {increments: 100, load: {top: {displacement: 0}}}

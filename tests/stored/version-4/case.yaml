# The case of version-3. `results` holds it in format version 4, stopped in its second cycle.
mesh: {file: ../version-1/section.msh}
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
watch: {wall: [9, 10]}
output: {every: 0}
steps:
  - {cycles: 3, increments: 2, load: {top: {force: 8000, twist: {amplitude: 0.008}}}}

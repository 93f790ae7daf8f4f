# Ratcheting: under a held axial stress, every cycle of torsion lengthens the tube.
mesh:
  file: ../../meshes/tube.geo
  parameters: {dimension: 2}
analysis: axisymmetric
material: ../../materials/cards/ddh-saturating.yaml # this project's variant of the paper's model
grips:
  bottom: {axis: y}
  top: {axis: y}
gauge: {grip: top, from: 20, to: 30}
output: {every: 0}
steps:
  - cycles: 5
    increments: 60
    load:
      gauge:
        stress: 80
        shear_strain: {amplitude: 0.004, shape: triangle}

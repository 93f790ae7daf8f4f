# Strain and shear strain a quarter of a cycle out of phase: a circle of radius 0.3 % in the
# (strain, shear_strain / sqrt(3)) plane, three times round.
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
  - cycles: 3
    increments: 72
    load:
      gauge:
        strain: {amplitude: 0.003, lag: -0.25}
        shear_strain: {amplitude: 0.005196}
  - probe: {name: after-three-rounds}

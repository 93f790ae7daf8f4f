# Strain and shear strain a quarter of a cycle out of phase: a circle of radius 0.3 % in the
# (strain, shear_strain / sqrt(3)) plane, as a polygon of 24 sides, three times round.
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
  - {increments: 20, load: {gauge: {strain: 0.003, shear_strain: 0}}}
  - repeat: 3
    steps:
      - {increments: 4, load: {gauge: {strain: 0.002898, shear_strain: 0.001345}}}
      - {increments: 4, load: {gauge: {strain: 0.002598, shear_strain: 0.002598}}}
      - {increments: 4, load: {gauge: {strain: 0.002121, shear_strain: 0.003674}}}
      - {increments: 4, load: {gauge: {strain: 0.001500, shear_strain: 0.004500}}}
      - {increments: 4, load: {gauge: {strain: 0.000776, shear_strain: 0.005019}}}
      - {increments: 4, load: {gauge: {strain: 0.000000, shear_strain: 0.005196}}}
      - {increments: 4, load: {gauge: {strain: -0.000776, shear_strain: 0.005019}}}
      - {increments: 4, load: {gauge: {strain: -0.001500, shear_strain: 0.004500}}}
      - {increments: 4, load: {gauge: {strain: -0.002121, shear_strain: 0.003674}}}
      - {increments: 4, load: {gauge: {strain: -0.002598, shear_strain: 0.002598}}}
      - {increments: 4, load: {gauge: {strain: -0.002898, shear_strain: 0.001345}}}
      - {increments: 4, load: {gauge: {strain: -0.003000, shear_strain: 0.000000}}}
      - {increments: 4, load: {gauge: {strain: -0.002898, shear_strain: -0.001345}}}
      - {increments: 4, load: {gauge: {strain: -0.002598, shear_strain: -0.002598}}}
      - {increments: 4, load: {gauge: {strain: -0.002121, shear_strain: -0.003674}}}
      - {increments: 4, load: {gauge: {strain: -0.001500, shear_strain: -0.004500}}}
      - {increments: 4, load: {gauge: {strain: -0.000776, shear_strain: -0.005019}}}
      - {increments: 4, load: {gauge: {strain: 0.000000, shear_strain: -0.005196}}}
      - {increments: 4, load: {gauge: {strain: 0.000776, shear_strain: -0.005019}}}
      - {increments: 4, load: {gauge: {strain: 0.001500, shear_strain: -0.004500}}}
      - {increments: 4, load: {gauge: {strain: 0.002121, shear_strain: -0.003674}}}
      - {increments: 4, load: {gauge: {strain: 0.002598, shear_strain: -0.002598}}}
      - {increments: 4, load: {gauge: {strain: 0.002898, shear_strain: -0.001345}}}
      - {increments: 4, load: {gauge: {strain: 0.003000, shear_strain: 0.000000}}}
  - probe: {name: after-three-rounds}

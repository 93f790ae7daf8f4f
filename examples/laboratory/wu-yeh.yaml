# The protocol of Wu and Yeh (1991): torsion to four shear strains, each followed by a probe at a small
# offset. The specimen is ours, and we do not have their measured points, so no agreement is claimed.
mesh:
  file: ../../meshes/tube.geo
  parameters: {dimension: 2}
analysis: axisymmetric
material: ../../materials/cards/r-model-304.yaml
grips:
  bottom: {axis: y}
  top: {axis: y}
gauge: {grip: top, from: 20, to: 30}
output: {every: 0}
steps:
  - {load: {gauge: {shear_strain: 0.0019, stress: 0}}}
  - probe: {name: 0.19-percent, offset: 5.0e-6, directions: 24}
  - {load: {gauge: {shear_strain: 0.0038, stress: 0}}}
  - probe: {name: 0.38-percent, offset: 5.0e-6, directions: 24}
  - {load: {gauge: {shear_strain: 0.0049, stress: 0}}}
  - probe: {name: 0.49-percent, offset: 5.0e-6, directions: 24}
  - {load: {gauge: {shear_strain: 0.0103, stress: 0}}}
  - probe: {name: 1.03-percent, offset: 5.0e-6, directions: 24}

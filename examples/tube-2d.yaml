# The specimen and the loads of tube.yaml, as a body of revolution: x is the radius and y the axis.
mesh:
  file: ../meshes/tube.geo
  parameters: {dimension: 2}
analysis: axisymmetric
material: ../materials/cards/ddh-saturating.yaml # this project's variant of the paper's model
grips:
  bottom: {axis: y, radial: fixed}
  top: {axis: y, radial: fixed}
gauge: {grip: top, from: 15, to: 35}
steps:
  - {load: {top: {displacement: 0.25}}}
  - {load: {top: {twist: 0.05}}}
  - {load: {top: {force: 0, torque: 0}}}
output: {every: 5}

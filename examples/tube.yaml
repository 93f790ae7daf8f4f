# The specimen in 3D: tension into the plastic range, torsion at held elongation, unloading. Units: mm, N, MPa.
# `run` also solves it with the printed law: --set material=../materials/cards/ddh-seeded.yaml
mesh: {file: ../meshes/tube.geo}
analysis: 3d
material: ../materials/cards/ddh-saturating.yaml # this project's variant of the paper's model
grips:
  bottom: {axis: z, radial: fixed}
  top: {axis: z, radial: fixed}
gauge: {grip: top, from: 15, to: 35}
steps:
  - {load: {top: {displacement: 0.25}}}
  - {load: {top: {twist: 0.05}}}
  - {load: {top: {force: 0, torque: 0}}}
output: {every: 5}

# A quarter of a plate with a hole, pulled, pushed and pulled again. Units: mm, N, MPa.
mesh: {file: ../../meshes/plate.geo}
analysis: plane-stress
thickness: 1
material: ../../materials/cards/ddh-saturating.yaml # this project's variant of the paper's model
fixed: {left: [x], bottom: [y]} # the planes of symmetry
steps:
  - {load: {top: {uy: 0.05}}}
  - {increments: 40, load: {top: {uy: -0.05}}}
  - {increments: 40, load: {top: {uy: 0.05}}}
output: {every: 5}

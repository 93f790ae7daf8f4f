# A thousand cycles of twist under a held force. `run` sets the fitted card. Units: mm, N, MPa.
mesh:
  file: ../../meshes/tube.geo
  parameters: {dimension: 2}
analysis: axisymmetric
material: ../calibration/truth.yaml
grips:
  bottom: {axis: y}
  top: {axis: y}
gauge: {grip: top, from: 15, to: 35}
steps:
  - cycles: 1000
    increments: 20
    jump: true
    load:
      top:
        force: 500
        twist: {amplitude: 0.012, shape: triangle}

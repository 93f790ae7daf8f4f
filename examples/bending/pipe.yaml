# A closed pipe under a steady pressure is bent to and fro, and swells where the bending strain is largest.
# In mm, N and MPa. The card is no calibration.
mesh: {file: pipe.geo}
material:
  model: von-mises
  elastic: {E: 200000, nu: 0.3}
  isotropic: {k0: 200}
  kinematic: [{C: 60000, gamma: 600}, {C: 8000, gamma: 60}]
grips:
  bottom: {axis: z, radial: free, cap: inner}
  top: {axis: z, radial: free, cap: inner, bend: x}
watch: {crown: [0, 16, 40], flank: [16, 0, 40]}
steps:
  - {increments: 1, load: {inner: {pressure: 6}, top: {force: 0, side_force: 0}}}   # so the moment is the same all along
  - {cycles: 10, increments: 24, load: {top: {rotation: {amplitude: 0.015, shape: triangle}}}}
output: {cylindrical: true}

# A seed for the fuzzer, with every key of a finite-element case.
mesh: {file: a.geo, parameters: {n: 2}, order: 2, size: 1, groups: {a: {x: 0, y: [0, 1], z: 1, radius: 2, axis: z, origin: [0, 0, 0], boundary: true}}}
analysis: axisymmetric
materials:
  b: &card {model: r-model, elastic: {E: 2.0D5, nu: 0.3}, isotropic: {k0: 1, Q: 1, b: 1}, kinematic: [{C: 1, gamma: 1}], distortion: {rho1: 1, rho2: 2, r0: {xy: 0.1}}}
  c: *card
fixed: {a: [x, y, z]}
grips: {top: {axis: y, radial: free, origin: [0, 1, 0]}}
gauge: {grip: top, from: 1, to: 2}
tolerance: 1e-6
output: {every: 0}
steps:
  - repeat: 2
    steps:
      - {increments: 2, load: {top: {force: 1, twist: 1}, d: {ux: 1, pressure: 1, traction: [1, 2, 3]}}}
      - {load: {gauge: {strain: 1, shear_stress: 1}, d: {strain: {xx: 1}}}}
  - probe: {name: p, offset: 1e-5, directions: 4}

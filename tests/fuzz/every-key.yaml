# A seed for the fuzzer, with every key of a finite-element case.
mesh:
  file: a.geo
  parameters: {n: 2}
  order: 2
  size: 1
  scale: 2
  join: true
  max_cells: 1e5
  refine: 1
  accuracy: 0.02
  groups: {a: {x: 0, y: [0, 1], z: 1, radius: 2, axis: z, origin: [0, 0, 0], boundary: true, within: 0.1}}
analysis: axisymmetric
materials:
  b: &card
    model: r-model
    elastic: {E: 2.0D3, nu: 0.3}
    isotropic: {k0: 1, Q: 1, b: 1, H: 1, terms: [{Q: 1, b: 2}], curve: [[0, 1], [0.1, 2]]}
    kinematic: [{C: 1, gamma: 1, m: 2}, {a1: 1, a2: 1, delta: 0.5}]
    distortion: {rho1: 1, rho2: 3, r0: {xy: 0.1}, terms: [{rho1: 1, rho2: 4}]}
    nonproportional: {rate: 1, isotropic: 1, kinematic: 1}
  c: *card
  e: {model: von-mises, elastic: {E: 2000, nu: 0.3}, isotropic: {k0: 1, kappa1: 1, kappa2: 0.1, curve: a.csv}, allow: [softening]}
orientation: {axis: y, origin: [0, 0, 0]}
fixed: {a: [x, y, z], f: [normal]}
grips: {top: {axis: y, radial: free, origin: [0, 1, 0], cap: d}}
gauge: {grip: top, from: 1, to: 2}
watch: {w: [1, 2, 0]}
accuracy: 1e-3
tolerance: 1e-6
allow: [units]
output: {every: 0, cylindrical: true}
steps:
  - repeat: 2
    steps:
      - {increments: 2, load: {top: {force: 1, twist: 1}, d: {ux: 1, pressure: 1, traction: [1, 2, 3]}}}
      - {load: {gauge: {strain: 1, shear_stress: 1}, d: {strain: {xx: 1, gamma_xy: 1}}, g: {force: [1, 2, 3], uy: free}}}
  - probe: {name: p, offset: 1e-5, directions: 4}
  - probe: {name: q, angles: [90, 0], from: [1, 0], sequential: true, extrapolate: true}
  - surface: {name: s, at: w, plane: [xx, xy], points: 8}
  - {cycles: 9, jump: true, load: {top: {twist: {mean: present, amplitude: 1, lag: 0.25, shape: triangle}}}}
  - {file: a.csv, load: {top: {displacement: {column: p, scale: 2}, torque: {column: 2}}}}

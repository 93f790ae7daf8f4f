# A fitted card's whole surface, found as the points were. `run` sets the card, the two prestrains and the start.
material: ../../materials/cards/ddh-saturating.yaml
allow: [softening, distortion]
steps:
  - {strain: {xx: 0.005}}
  - {strain: {gamma_xy: 0.003}}
  - probe: {name: surface, offset: 2.0e-5, directions: 120, from: [56.7, 45.9]}

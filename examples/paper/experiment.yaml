# The paper's experiment, with its parameters and its algorithm: uniaxial stress to 1 % strain in steps of 5e-5.
material: ../../materials/cards/ddh-paper.yaml
method: bardet-choucair
steps:
  - surface: {name: initial}
  - {increments: 20, strain: {xx: 0.001}}
  - surface: {name: 0.1-percent}
  - {increments: 40, strain: {xx: 0.003}}
  - surface: {name: 0.3-percent}
  - {increments: 60, strain: {xx: 0.006}}
  - surface: {name: 0.6-percent}
  - {increments: 80, strain: {xx: 0.01}}
  - surface: {name: 1-percent}

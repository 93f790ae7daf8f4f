# Tension to 1 % strain, then the yield surface. `run` puts each model here, with and without a back-stress.
material: ../../materials/cards/ddh-saturating.yaml
steps:
  - {strain: {xx: 0.01}}
  - surface: {name: pulled, points: 360}

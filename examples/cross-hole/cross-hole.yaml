# A tube with a cross hole, pulled and then twisted. The mesh is refined until its estimated error is below 5 %.
mesh: {file: ../../meshes/cross-hole.geo, accuracy: 0.05}
material: ../../materials/cards/ddh-saturating.yaml
grips: {bottom: {axis: z}, top: {axis: z}}
watch:
  side: [8.874, 1.5, 20]            # where tension is hardest on the hole, in the middle of the wall
  slant: [9.4, 1.3595, 19.3661]     # the hot spot under both loads, 25 degrees further round
steps:
  - {increments: 4, load: {top: {force: 10000}}}
  - {increments: 4, load: {top: {torque: 45000}}}
output: {every: 0, cylindrical: true}

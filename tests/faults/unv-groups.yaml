# Groups in dataset 2467, as Salome writes them. Right: top.fz = 200. Gmsh reads only 2435, 2452 and 2477, and with those it also puts
# every element into the group that has its material's number (field 4 of dataset 2412), so "bottom" gets the top face too.
mesh: {file: unv-groups.unv}
material: {model: von-mises, elastic: {E: 200000, nu: 0}, isotropic: {k0: 1000}}
fixed: {bottom: [x, y, z]}
steps: [{increments: 1, load: {top: {uz: 0.001}}}]

# The usual three-column sheet as a curve; its header names the third column "plastic strain". Right: sig_xx = 1000 at the end (the table's own third row), or a warning that the first column is taken as p.
material: {model: von-mises, elastic: {E: 110000, nu: 0.34}, isotropic: {k0: 880, curve: curve-extra-column.csv}}
steps: [{strain: {xx: 0.015091}}]

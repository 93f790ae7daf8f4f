# The first data row of a curve file has #N/A. Right: the warning that the same flaw gets in the last row ("An incomplete row next to the data is left out, with a warning", lab-files.md), or a refusal.
material: {model: von-mises, elastic: {E: 200000, nu: 0.3}, isotropic: {k0: 250, curve: curve-first-row.csv}}
steps: [{increments: 12, strain: {xx: 0.06}}]

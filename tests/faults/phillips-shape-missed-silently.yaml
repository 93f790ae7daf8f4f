# Made-up points in Phillips' manner: sharp nose, flat rear, no cross effect, length 0.6 of the width. Right: a data warning, since the fitted surface of phillips-2.csv is 28 % too narrow and 22 % too long; and a note in models.md that these models only lengthen a surface along the load
material: {model: ddh-saturating, kinematic: [{}, {}]}
tests:
  - {file: phillips-0.csv, columns: {sig_xx: s, sig_xy: t}}
  - {file: phillips-1.csv, columns: {sig_xx: s, sig_xy: t}, steps: [{strain: {xx: 0.002}}]}
  - {file: phillips-2.csv, columns: {sig_xx: s, sig_xy: t}, steps: [{strain: {xx: 0.006}}]}
  - {file: phillips-3.csv, columns: {eps_xx: e, sig_xx: s}}

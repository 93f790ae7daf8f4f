# The von Mises baseline on Phillips-style data (stress-controlled prestress, shrinking surface). Right: a card at about 3.85 %; --set accuracy=off gives 3.86 %, and ddh point follows the test with that card
material: {model: von-mises, kinematic: [{}, {}]}
tests:
  - {file: prestress-0.csv, columns: {eps_xx: e, sig_xx: s}}
  - {file: prestress-1.csv, columns: {sig_xx: s, sig_xy: t}, offset: 5.0e-6, steps: [{stress: {xx: 45}}]}
  - {file: prestress-2.csv, columns: {sig_xx: s, sig_xy: t}, offset: 5.0e-6, steps: [{stress: {xx: 60}}]}
  - {file: prestress-3.csv, columns: {sig_xx: s, sig_xy: t}, offset: 5.0e-6, steps: [{stress: {xx: 60}}, {stress: {xx: 25}}, {stress: {xy: 30}}]}

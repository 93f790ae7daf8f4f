# The shipped r-model-304 (Q = -44.7) in Wu and Yeh's protocol, 3 MPa noise. Right: Q is not determined; held at -44.7 and refitted, the error rises only from 1.47 to 1.51 %, and 8 seeds scatter from -15 to -52
material: {model: r-model}
tests:
  - {file: wu-yeh-0.csv, columns: {eps_xx: e, sig_xx: s}}
  - {file: wu-yeh-1.csv, columns: {sig_xx: s, sig_xy: t}, offset: 5.0e-6, steps: [{strain: {gamma_xy: 0.0019}}]}
  - {file: wu-yeh-2.csv, columns: {sig_xx: s, sig_xy: t}, offset: 5.0e-6, steps: [{strain: {gamma_xy: 0.0038}}]}
  - {file: wu-yeh-3.csv, columns: {sig_xx: s, sig_xy: t}, offset: 5.0e-6, steps: [{strain: {gamma_xy: 0.0049}}]}
  - {file: wu-yeh-4.csv, columns: {sig_xx: s, sig_xy: t}, offset: 5.0e-6, steps: [{strain: {gamma_xy: 0.0103}}]}

# The card behind synthetic-amplitudes.csv. Its values are made up.
model: von-mises
elastic: {E: 195000, nu: 0.3}
isotropic: {k0: 170}
kinematic: [{C: 60000, gamma: 700}, {C: 9000, gamma: 70}]
nonproportional: {rate: 30, isotropic: 0.4, kinematic: 0.8}

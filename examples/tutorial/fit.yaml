# A card from the force and torque of the clamped specimen. Both records are SYNTHETIC: see synthesise.py.
material: {model: ddh-saturating}
tests:
  - file: synthetic-record.csv
    case: ../tube-2d.yaml
    columns: &columns {top.displacement: Elongation, top.twist: Twist, top.force: Force, top.torque: Torque}
    scale: &scale {top.force: 1000, top.torque: 1000} # from kN and N m
  - file: synthetic-held-out.csv
    case: ../tube-2d.yaml
    columns: *columns
    scale: *scale
    weight: 0 # not fitted, only predicted

# Measured on the simulated rig by simsat calibrate, 2026-12-25 07:24.
# Gyro bias: +1.48, +2.81, +2.18 °/h (given heading, at latitude 39.8°)
#   vertical part: ± 0.63 °/h
#   horizontal part: ± 0.75 °/h
# Random walk: 0.080 °/√h
extends: simsat-2007
gyro:
  bias_deg_h: [1.48, 2.81, 2.18]
  bias_sigma_deg_h: 1.25
  random_walk_deg_sqrt_h: 0.0799
wheels:
  axes:
  - [1.0, 0.0, 0.0]
  - [0.0, -1.0, 0.0]
  - [0.0, 0.0, 1.0]

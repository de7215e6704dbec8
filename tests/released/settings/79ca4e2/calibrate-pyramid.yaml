# Measured on the simulated rig by simsat calibrate, 2026-12-25 07:23.
# Gyro bias: +38.69, -30.10, +101.52 °/h (unknown heading, at latitude 39.8°)
#   vertical part: ± 2.09 °/h
#   horizontal part: ± 8.43 °/h
# Random walk: 0.207 °/√h
extends: pyramid
gyro:
  bias_deg_h: [38.69, -30.1, 101.52]
  random_walk_deg_sqrt_h: 0.2065

name: identify-tensor
description: Up to 283 s of rocking about all three axes, for the inertia tensor and the imbalance.
kp_nm_rad: [10, 60, 60]
kd_nms_rad: [15, 110, 110]
# An imbalance fills the wheels, so the first half minute has to be enough by itself.
until_wheel_share: 0.37
# The three axes reverse in orthogonal patterns, which tells the products of inertia apart. Roll is
# cheap, so it supplies the tilt that shows the imbalance. Pitch swings least, because its wheel
# also has to hold a fore-aft imbalance.
steps:
  - {roll_deg: 0, pitch_deg: -1.3, yaw_deg: 0, hold_s: 3}
  - repeat: 14
    steps:
      - {roll_deg: 25, pitch_deg: 1.3, yaw_deg: 3.3, slew_s: 5}
      - {roll_deg: 0, pitch_deg: -1.3, yaw_deg: 6.6, slew_s: 5}
      - {roll_deg: -25, pitch_deg: 1.3, yaw_deg: 3.3, slew_s: 5}
      - {roll_deg: 0, pitch_deg: -1.3, yaw_deg: 0, slew_s: 5}

name: identify-tensor
description: A spin-up, then up to 282 s of rocking, for the inertia tensor, wheel axes and imbalance.
sized_for: simsat-2007
# Stored momentum tells a wheel's axis from a product of inertia. The pitch wheel starts empty,
# because it has to hold a fore-aft imbalance.
spin_up_rad_s: [40, 0, 35]
# Low enough for a servo of 5 rad/s.
kp_nm_rad: [3, 25, 25]
kd_nms_rad: [6, 65, 65]
until_wheel_share: 0.53
steps:
  # An imbalance fills the wheels, so this part has to be enough by itself. The three axes reverse
  # often and in orthogonal patterns. Roll is cheap, so it supplies the tilt that shows the imbalance.
  - steps:
      - {roll_deg: 0, pitch_deg: -1.7, yaw_deg: 0, hold_s: 2}
      - {roll_deg: 27, pitch_deg: 1.7, yaw_deg: 3, slew_s: 5}
      - {roll_deg: 0, pitch_deg: -1.7, yaw_deg: 0, slew_s: 5}
      - {roll_deg: -27, pitch_deg: 1.7, yaw_deg: 3, slew_s: 5}
      - {roll_deg: 0, pitch_deg: -1.7, yaw_deg: 0, slew_s: 5}
      - {roll_deg: -27, pitch_deg: 1.7, yaw_deg: -3, slew_s: 5}
      - {roll_deg: 0, pitch_deg: -1.7, yaw_deg: 0, slew_s: 5}
      - {roll_deg: 27, pitch_deg: 1.7, yaw_deg: -3, slew_s: 5}
      - {roll_deg: 0, pitch_deg: -1.7, yaw_deg: 0, slew_s: 5}
  # Rocking far out on either side moves the stored momentum between the pitch and yaw wheels,
  # which tells their axes from the gyro's bias. Pitch and yaw are set so that, however far the table
  # has rolled, each step turns it about 2.3° about both its own y and its own z.
  - repeat: 4
    steps:
      - {roll_deg: 25, pitch_deg: 0.5, yaw_deg: 2.7, slew_s: 5}
      - {roll_deg: 50, pitch_deg: -2.5, yaw_deg: 3.2, slew_s: 5}
      - {roll_deg: 25, pitch_deg: 0.8, yaw_deg: 2.7, slew_s: 5}
      - {roll_deg: 50, pitch_deg: 0.6, yaw_deg: -0.5, slew_s: 5}
      - {roll_deg: 25, pitch_deg: 1.2, yaw_deg: 2.7, slew_s: 5}
      - {roll_deg: 0, pitch_deg: -1.4, yaw_deg: 4.5, slew_s: 5}
      - {roll_deg: -25, pitch_deg: 0.5, yaw_deg: 1.7, slew_s: 5}
      - {roll_deg: -50, pitch_deg: -2.5, yaw_deg: 1.3, slew_s: 5}
      - {roll_deg: -25, pitch_deg: 0.8, yaw_deg: 1.7, slew_s: 5}
      - {roll_deg: -50, pitch_deg: 0.6, yaw_deg: 5, slew_s: 5}
      - {roll_deg: -25, pitch_deg: 1.2, yaw_deg: 1.7, slew_s: 5}
      - {roll_deg: 0, pitch_deg: -1.4, yaw_deg: 0, slew_s: 5}

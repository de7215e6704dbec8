name: identify-yaw
description: 285 s of open-loop ±0.95 N·m in yaw, for the best inertia. The heading drifts.
sized_for: simsat-2007
# The error falls as the wheel's swing grows, until the draught outweighs the gyro's noise at
# periods beyond 10 s. This swing is ±120 rad/s, which leaves room for a wheel that starts spinning.
steps:
  - {yaw_deg: 0, hold_s: 5}
  - repeat: 28
    steps:
      - {yaw_torque_nm: 0.95, hold_s: 2.5}
      - {yaw_torque_nm: -0.95, hold_s: 5}
      - {yaw_torque_nm: 0.95, hold_s: 2.5}

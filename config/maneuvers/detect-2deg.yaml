name: detect-2deg
description: The symmetric detection maneuver of 2003, with 2° yaw steps.
steps:
  - {yaw_deg: 0, hold_s: 15}
  - {yaw_deg: 2, hold_s: 15}
  - {yaw_deg: 0, hold_s: 15}
  - {yaw_deg: -2, hold_s: 15}
  - {yaw_deg: 0, hold_s: 15}

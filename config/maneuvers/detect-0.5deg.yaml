name: detect-0.5deg
description: The symmetric detection maneuver of 2003, with 0.5° yaw steps.
steps:
  - {yaw_deg: 0, hold_s: 15}
  - {yaw_deg: 0.5, hold_s: 10}
  - {yaw_deg: 0, hold_s: 10}
  - {yaw_deg: -0.5, hold_s: 10}
  - {yaw_deg: 0, hold_s: 10}

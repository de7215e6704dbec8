name: detect-1deg
description: The symmetric detection maneuver of 2003, with 1° yaw steps.
steps:
  - {yaw_deg: 0, hold_s: 15}
  - {yaw_deg: 1, hold_s: 10}
  - {yaw_deg: 0, hold_s: 10}
  - {yaw_deg: -1, hold_s: 10}
  - {yaw_deg: 0, hold_s: 10}

name: fuel-2007
description: 330 s of 2° yaw steps, as for the 2007 fuel estimates. The pattern is assumed.
steps:
  - {yaw_deg: 0, hold_s: 50}
  - repeat: 4
    steps:
      - {yaw_deg: 2, hold_s: 15}
      - {yaw_deg: 0, hold_s: 15}
      - {yaw_deg: -2, hold_s: 15}
      - {yaw_deg: 0, hold_s: 15}
  - {yaw_deg: 2, hold_s: 15}
  - {yaw_deg: 0, hold_s: 15}
  - {yaw_deg: -2, hold_s: 10}

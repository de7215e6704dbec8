name: detumble
description: Slow the body with the torque rods, and then keep it level for a minute.
detumble: true
steps:
  - {roll_deg: 0, pitch_deg: 0, hold_s: 60}

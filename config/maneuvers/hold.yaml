name: hold
description: Keep the starting heading for a minute.
steps:
  - {yaw_deg: 0, hold_s: 60}

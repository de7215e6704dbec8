name: detumble
description: Slow the body with the torque rods, and then keep its attitude for a minute.
detumble: true
steps:
  - {hold_s: 60}

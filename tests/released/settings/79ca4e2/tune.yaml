# Tuned for 6 dB and 45° on the simulated rig by simsat tune, 2026-12-25 07:24.
# Wheel x: 14.3 rad/s, damping 0.50; delay 20 ms
# Wheel y: 14.3 rad/s, damping 0.50; delay 19 ms
# Wheel z: 14.3 rad/s, damping 0.50; delay 20 ms
extends: simsat-2003
control:
  kd_nms_rad: [15.6, 25.0, 111.0]

# SimSAT as Dabrowski flew it in 2003, but with the LN-200 and the 2007 speed limit.
extends: simsat-2007
name: simsat-2003
testbed: simsat-2003
inertia_kg_m2: [3.648, 36.78, 35.158]

wheels:
  inertia_kg_m2: 0.019551
  acceleration_rad_s2: 9.92     # A=25, which gives 0.19 N·m
  class4_tuning: {KP: 25, KI: 0, KL: 0, KD: 3500, KV: 1000, KA: 10000, E: 32000}

control:
  # Unpublished. Yaw is fitted to the published overshoots; roll and pitch are those of 2007.
  kp_nm_rad: [0, 0, 120]
  kd_nms_rad: [15, 25, 111]

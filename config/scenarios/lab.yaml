# The reference scenario, on which every measured figure rests. Do not make it kinder.
extends: ideal
name: lab
sized_for: simsat-2007
body:
  imbalance_kg_m: [0.0001, 0.0001, 0.001]  # assumed
room:
  latitude_deg: 39.8
  steady_torque_nm: [0, 0, 0.0067]         # Hines (2007)
  draught_nm: [0.0003, 0.0015, 0.0015]     # yaw fits the 2007 scatter; the others are assumed
  draught_time_s: 25
gyro:
  random_walk_deg_sqrt_h: 0.07             # within the data sheet's range
  bias_deg_h: [3, 3, 3]
  vibration_rad_s: 0.0015
  accel_noise_counts: 13.5                 # a real LN-200 log
  corrupt_share: 0.007                     # the same log
  corrupt_keeps_marker: 0.1                # assumed
  freezes: {every_s: [120, 180], for_s: 2} # Hines (2007)
wheels:
  latency_s: 0.003                         # assumed; leaves the jitter room on both sides
  jitter_s: 0.001                          # assumed
  late_replies_per_minute: 1               # assumed
tanks:
  water_kg: 0

testbeds:
  pyramid:
    gyro: &vn100
      random_walk_deg_sqrt_h: 0.21         # the VN-100's data sheet, as are the next two
      accel_noise_m_s2: 0.014
      field_noise_ut: 0.14
      bias_deg_h: [30, -30, 100]           # assumed
      vibration_rad_s: 0.0005              # assumed
      freezes: null
  one-axis:
    gyro: *vn100
  mems:
    gyro: *vn100

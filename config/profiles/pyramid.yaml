# A table with four wheels on ODrives, and a VN-100. It is no real rig: every size is assumed.
name: pyramid
testbed: pyramid
inertia_kg_m2: [8, 48, 50]
limits: {pitch_deg: 25, rate_deg_s: 14.3}

site:
  latitude_deg: 39.8

gyro:
  driver: vn100
  baud: 230400
  packet_rate_hz: 100
  random_walk_deg_sqrt_h: 0.21  # the data sheet's 0.0035 °/s/√Hz
  bias_sigma_deg_h: 100
  bias_walk_deg_h_sqrt_s: 0.3
  accel_noise_m_s2: 0.014       # the data sheet's 0.14 mg/√Hz
  scale_sigma_percent: 0.1

attitude:
  heading_aid: magnetometer

wheels:
  driver: odrive
  baud: 115200
  inertia_kg_m2: 0.012
  speed_limit_rad_s: 300
  acceleration_rad_s2: 50
  spindown_rad_s2: 3
  axes:
    - [0.57735, 0.57735, 0.57735]
    - [-0.57735, 0.57735, 0.57735]
    - [-0.57735, -0.57735, 0.57735]
    - [0.57735, -0.57735, 0.57735]

control:
  kp_nm_rad: [8, 30, 30]
  kd_nms_rad: [14, 70, 75]

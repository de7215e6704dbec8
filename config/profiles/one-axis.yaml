# A turntable with one wheel, and the devices of `pyramid`. Every size is assumed.
extends: pyramid
name: one-axis
testbed: one-axis
bearing: vertical
inertia_kg_m2: [22, 22, 40]
limits: {pitch_deg: null}

wheels:
  inertia_kg_m2: 0.02
  acceleration_rad_s2: 55
  spindown_rad_s2: 2
  axes: [[0, 0, 1]]

control:
  kp_nm_rad: [0, 0, 30]
  kd_nms_rad: [0, 0, 70]

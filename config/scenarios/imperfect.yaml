# `lab`, plus what real tables have and it leaves out. The theses report skewed wheels, a soft servo
# and flexing, but give no sizes, so every size here is assumed. Do not make it kinder.
extends: lab
name: imperfect
sized_for: simsat-2007
body:
  random_products_kg_m2: 0.4
  flexing: {inertia_share: [0, 0.2, 0.2], frequency_hz: 5, damping_ratio: 0.02}
room:
  drag_nms_rad: [0.003, 0.003, 0.003]
  quadratic_drag_nms2_rad2: [0, 0.15, 0.15]
gyro:
  position_m: [0.4, 0, -0.08]
  clock_error_ppm: 150
wheels:
  misalignment_deg: [0.5, 1.5]
  servo: {frequency_rad_s: 15, damping_ratio: 0.5, braking_stiffness: 0.8}
  windage_nms2_rad2: 1.5e-7
actuator_errors: {strength_percent: 15, direction_deg: 5, lag_percent: 50}
adapters:
  batch_s: 0.016

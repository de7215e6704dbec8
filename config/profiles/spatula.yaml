# SPATULA, of Fitzgerald and Cahoy (2019): a 1U satellite with a flap that hangs towards the Earth.
# It is published about y alone. The other two wheels and their gains are assumed.
name: spatula
inertia_kg_m2: [0.00823, 0.00823, 0.003]
limits: {rate_deg_s: 14.3}

orbit:
  altitude_km: 392.863          # a radius of 6771 km
  sun: [0, 0, 1]                # overhead after half an orbit
  plates:                       # the flap, and the cube
    - {area_m2: 0.01, normal: [1, 0, 0], centre_m: [0, 0, 0.5127]}
    - {area_m2: 0.01, normal: [1, 0, 0], centre_m: [0, 0, -0.0123]}
    - {area_m2: 0.01, normal: [0, 1, 0], centre_m: [0, 0, -0.0123]}
    - {area_m2: 0.01, normal: [0, 0, 1], centre_m: [0, 0, -0.0123]}

gyro:
  bias_walk_deg_h_sqrt_s: 2.6   # 0.0072°/s in 100 s

wheels:
  inertia_kg_m2: 2.8e-5
  speed_limit_rad_s: 642        # 0.018 N·m·s
  acceleration_rad_s2: 35.7     # 0.001 N·m

control:                        # assumed, for SimSAT's devices at 20 Hz
  kp_nm_rad: [0.002, 0.002, 0.001]
  kd_nms_rad: [0.008, 0.008, 0.003]

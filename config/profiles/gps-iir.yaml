# A satellite with the inertia of GPS-IIR, from Dabrowski (2003), and SimSAT's gyro and motors.
name: gps-iir
inertia_kg_m2: [1725, 782, 2020]
limits: {rate_deg_s: 14.3}
orbit: {altitude_km: 20200}

wheels:                         # 0.075 N·m and 8 N·m·s, typical by Kim (2020); the split is assumed
  inertia_kg_m2: 0.04
  speed_limit_rad_s: 200
  acceleration_rad_s2: 1.875

control:                        # assumed: 0.03 rad/s, critically damped
  kp_nm_rad: [1.6, 0.7, 1.8]
  kd_nms_rad: [100, 47, 120]
  damping_time_s: 10
  observer_rad_s: 0.05

tanks: {diameter_m: 0.5, arm_m: 0.5}  # assumed

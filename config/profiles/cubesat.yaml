# A 12 kg CubeSat table with four wheels and a MEMS unit. It is no real rig: every size is assumed.
# Its gains and thresholds derive from these facts, and the simulated rig builds it from them.
name: cubesat
inertia_kg_m2: [0.25, 0.28, 0.35]
limits: {tilt_deg: 30}

site:
  latitude_deg: 39.8

gyro:
  driver: vn100

attitude:
  heading_aid: magnetometer

wheels:
  driver: odrive
  inertia_kg_m2: 5e-5
  speed_limit_rad_s: 628
  acceleration_rad_s2: 80       # 4 mN·m
  axes:
    - [0.57735, 0.57735, 0.57735]
    - [-0.57735, 0.57735, 0.57735]
    - [-0.57735, -0.57735, 0.57735]
    - [0.57735, -0.57735, 0.57735]

tanks: {diameter_m: 0.06, arm_m: 0.15}

trim_masses:
  - {name: fore-aft, mass_kg: 0.05, axis: [1, 0, 0], mm_per_turn: 0.5, travel_mm: 40}
  - {name: sideways, mass_kg: 0.05, axis: [0, 1, 0], mm_per_turn: 0.5, travel_mm: 40}
  - {name: vertical, mass_kg: 0.05, axis: [0, 0, 1], mm_per_turn: 0.5, travel_mm: 40}

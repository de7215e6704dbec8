# SimSAT as Hines flew it in 2007. Keys left out here are defaults, or derive from these.
name: simsat-2007
testbed: simsat-2007
rate_hz: 20
inertia_kg_m2: [5, 60, 60]      # as that controller assumed
limits: {pitch_deg: 25, rate_deg_s: 14.3}

site:
  latitude_deg: 39.8

wheels:
  inertia_kg_m2: 0.019762       # flywheel and rotor
  speed_limit_rad_s: 210
  acceleration_rad_s2: 51.59    # A=130, which gives 1.02 N·m
  # The published table lost its labels, so which number is which gain is inferred.
  class4_tuning: {KP: 13, KI: 0, KL: 0, KD: 3500, KV: 10, KA: 5, E: 3200000}
  class5_tuning: {EL: 64000}    # assumed; the factory gains stay

control:
  law: pd
  kp_nm_rad: [0, 0, 30]         # an axis with no Kp is only damped
  kd_nms_rad: [15, 25, 110]
  lqr: {rate_deg_s: [3, 0.8, 0.8], torque_nm: [0.3, 1, 1]}
  adaptive: {gain: 4e5}         # fitted to the slew of the TASS2 study

tanks: {diameter_m: 0.2032, arm_m: 0.9398}

# Assumed: measure your own before you follow the balancing advice.
trim_masses:
  - {name: fore-aft, mass_kg: 0.5, axis: [1, 0, 0], mm_per_turn: 1.25, travel_mm: 100}
  - {name: sideways, mass_kg: 0.5, axis: [0, 1, 0], mm_per_turn: 1.25, travel_mm: 100}
  - {name: vertical, mass_kg: 0.5, axis: [0, 0, 1], mm_per_turn: 1.25, travel_mm: 100}

# Intelsat V, held by jets and the dead-band law, after Ghadawala (2012), chapter 7.
#   simsat run hold --sim --profile examples/actuators/intelsat.yaml \
#       --scenario examples/actuators/deep_space.yaml
name: intelsat
inertia_kg_m2: [3026, 440, 3164]
limits: {rate_deg_s: 14.3}
orbit: {altitude_km: 35786, frame: inertial}
wheels: {inertia_kg_m2: 0.1, speed_limit_rad_s: 350, acceleration_rad_s2: 15}  # idle, and assumed

boards:
  valves: {driver: maestro}
actuators:
  roll_up: {kind: jet, board: valves, channel: 0, torque_nm: [10, 0, 0]}
  roll_down: {kind: jet, board: valves, channel: 1, torque_nm: [-10, 0, 0]}
  pitch_up: {kind: jet, board: valves, channel: 2, torque_nm: [0, 10, 0]}
  pitch_down: {kind: jet, board: valves, channel: 3, torque_nm: [0, -10, 0]}
  yaw_up: {kind: jet, board: valves, channel: 4, torque_nm: [0, 0, 10]}
  yaw_down: {kind: jet, board: valves, channel: 5, torque_nm: [0, 0, -10]}

control:
  law: deadband
  torque_from: actuators
  deadband: {slope_per_s: 0.25, band_rad_s: 0.012}

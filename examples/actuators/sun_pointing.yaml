# Kim's (2020) satellite, which points at the Sun with a rod and a Sun sensor. Its wheels stay idle.
#   simsat run hold --sim --profile examples/actuators/sun_pointing.yaml \
#       --scenario examples/actuators/still_field.yaml
name: sun-pointing
inertia_kg_m2: [2.82, 2.82, 2.82]
limits: {rate_deg_s: 14.3}
orbit: {altitude_km: 700, frame: inertial, sun: [0, 0, -1]}

gyro: {driver: vn100}           # assumed, as are the wheels
wheels: {driver: odrive, inertia_kg_m2: 0.002, speed_limit_rad_s: 600, acceleration_rad_s2: 20}
sensors:
  sun: {driver: "../sun_sensor.py:SunSensor", noise_deg: 0.1, delay_s: 0}

boards:
  coils: {driver: maestro}
actuators:
  rod_x: {kind: rod, board: coils, channel: 0, dipole_a_m2: [35, 0, 0]}
  rod_y: {kind: rod, board: coils, channel: 1, dipole_a_m2: [0, 35, 0]}

control:
  torque_from: actuators
  kp_nm_rad: [6.366e-4, 6.366e-4, 6.366e-4]
  kd_nms_rad: [0.06, 0.06, 0.06]

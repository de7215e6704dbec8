# A balanced table in still air, with perfect devices.
name: ideal
sized_for: simsat-2007
body:
  inertia_kg_m2: [5, 64.25, 65.45]
gyro:
  # Just enough that no two packets are alike, since identical packets mean a freeze.
  accel_noise_counts: 2

# Applied on top of the rest of this file when the profile's `testbed` has this name. A profile
# with none is built as it describes itself, and takes `mems` unless its gyro is an LN-200.
testbeds:
  simsat-2007: {}
  simsat-2003:
    body: {inertia_kg_m2: [3.648, 36.78, 35.158]}
    wheels: {inertia_kg_m2: 0.019551}
  pyramid:
    body: {inertia_kg_m2: [8.2, 49.5, 52.1]}
    gyro: &vn100 {baud: 115200, packet_rate_hz: 100, accel_noise_m_s2: 0.002}
    wheels:
      inertia_kg_m2: 0.012
      axes: [[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]]
  one-axis:
    body: {inertia_kg_m2: [22, 22, 41.3], bearing: vertical}
    gyro: *vn100
    wheels: {inertia_kg_m2: 0.02, axes: [[0, 0, 1]]}
  mems:
    gyro: {accel_noise_m_s2: 0.002}

name: momentum-test
description: The 2003 truth test. Open loop, the yaw wheel changes speed in both directions.
sized_for: simsat-2007
steps:
  - {yaw_deg: 0, hold_s: 5}
  - {yaw_torque_nm: 0, hold_s: 3}
  - {yaw_torque_nm: 0.15, hold_s: 5}
  - {yaw_torque_nm: 0, hold_s: 3}
  - {yaw_torque_nm: -0.15, hold_s: 10}
  - {yaw_torque_nm: 0, hold_s: 3}
  - {yaw_torque_nm: 0.15, hold_s: 5}
  - {yaw_torque_nm: 0, hold_s: 3}

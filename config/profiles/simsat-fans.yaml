# SimSAT with four fans, so that it can empty its wheels by itself. The fans are assumed.
extends: simsat-2007
name: simsat-fans

boards:
  fans: {driver: maestro}

# Small reversible propellers at the ends of the barbell, canted so that any three can turn it
# about every axis. Together they give 0.12 N·m in roll, and 0.2 N·m in pitch or yaw.
actuators:
  fore_left: {kind: fan, board: fans, channel: 0, reversible: true, torque_nm: [0.03, 0.05, 0.05]}
  fore_right: {kind: fan, board: fans, channel: 1, reversible: true, torque_nm: [-0.03, 0.05, 0.05]}
  aft_left: {kind: fan, board: fans, channel: 2, reversible: true, torque_nm: [0.03, -0.05, 0.05]}
  aft_right: {kind: fan, board: fans, channel: 3, reversible: true, torque_nm: [-0.03, -0.05, 0.05]}

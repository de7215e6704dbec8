# The same turntable, with two cold-gas jets whose valves the microcontroller switches.
#   simsat spindown --sim --profile examples/microcontroller/jets.yaml \
#       --set 'scenario.wheels.speed_rad_s=[120]'
# On hardware, add --set boards.valves.port=/dev/ttyACM0, which is the gyro's and the wheel's too.
extends: rig.yaml
name: microcontroller-jets
boards:
  valves: {driver: "driver.py:Board", baud: 230400, timeout_s: 0.2}
actuators:
  left: {kind: jet, board: valves, channel: 0, torque_nm: [0, 0, 0.4], least_pulse_s: 0.02, flow_kg_s: 0.0014}
  right: {kind: jet, board: valves, channel: 1, torque_nm: [0, 0, -0.4], least_pulse_s: 0.02, flow_kg_s: 0.0014}
supply: {device: valves, low_v: 22, empty_v: 21}

# For intelsat.yaml: perfect devices, and next to no outside torque.
name: deep-space
orbit: {altitude_km: 35786}
gyro: {accel_noise_counts: 2}

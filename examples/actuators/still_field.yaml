# For sun_pointing.yaml: perfect devices, and a field of 28.57 µT that lies along the Sun's line.
name: still-field
orbit: {altitude_km: 700, sun: [0, 0, -1], field_ut: [0, 0, -28.57]}
gyro: {accel_noise_m_s2: 0.002}

"""Writes coning.csv: the body's z axis goes round a cone of 8°, once in 20 s."""

import numpy as np

time_s = np.arange(0, 60.5, 0.5)
phase = 2 * np.pi * time_s / 20
fade = np.clip(np.minimum(time_s, 60 - time_s) / 12, 0, 1)
half_angle = np.radians(8) / 2 * (fade - np.sin(2 * np.pi * fade) / (2 * np.pi))
sine = np.sin(half_angle)
rows = [time_s, np.cos(half_angle), sine * np.cos(phase), sine * np.sin(phase), 0 * time_s]
np.savetxt("coning.csv", np.transpose(rows), "%.7f", ",", header="time_s,qw,qx,qy,qz", comments="")

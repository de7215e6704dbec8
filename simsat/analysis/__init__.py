"""Estimators. They take arrays and know nothing of files or of the simulator."""

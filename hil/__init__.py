"""The simulated rig, in memory or on pseudo-terminals."""

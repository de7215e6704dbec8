"""From cables to a first flight: device checks, the packet layout search, and calibration."""

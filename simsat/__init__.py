"""Flight software for the SimSAT air-bearing testbed."""

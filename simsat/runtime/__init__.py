"""The fixed-rate loop that joins ports, flight core and recorder."""

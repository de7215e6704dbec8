"""Names that both the library and `simsat --help` need. Importing them costs nothing."""

DEFAULT_PROFILE = "simsat-2007"
DEFAULT_SCENARIO = "lab"
FALSE_ALARMS_PER_HOUR = 0.01
TWIN_FLIGHTS = 10
STUDIES = (
    "control",
    "estimation",
    "faults",
    "imperfect",
    "imperfect-tensor",
    "orbit",
    "servo",
    "small-table",
    "tables",
    "tensor",
    "theses",
    "tracking",
    "twin",
    "twin-mujoco",
    "unattended",
    "watch",
)
"""Each is a module of `simsat.campaigns`."""

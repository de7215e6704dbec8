"""SimSAT with fans or with jets, and a small table with rods."""

from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[2] / "examples"
JETS = EXAMPLES / "microcontroller" / "jets.yaml"
FANS = ("fore_left", "fore_right", "aft_left", "aft_right")
FULL_YAW_WHEEL = "scenario.wheels.speed_rad_s=[0, 0, 135]"


def hold(seconds, **step):
    return {"steps": [{"roll_deg": 0, "pitch_deg": 0, "yaw_deg": 0, "hold_s": seconds, **step}]}


def faults(*each):
    """Each is a device, a kind, when it starts and, if it ends, how long it lasts."""
    keys = "device", "kind", "at_s", "for_s"
    return f"scenario.faults={[dict(zip(keys, fault, strict=False)) for fault in each]}"


def events(flown, name):
    return [event for event in flown.recording.events if event.name == name]


def alarms(flown):
    """All that was not as it should be, but for the freezes that `lab`'s gyro has."""
    names = {event.name for event in flown.recording.events if event.level != "info"}
    return names - {"gyro_frozen", "mode"}


def applied_nm(flown):
    return np.column_stack([flown.recording.columns[f"applied_torque_{a}_nm"] for a in "xyz"])

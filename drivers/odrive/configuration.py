"""What a board's saved configuration must allow, for a wheel that brakes and may be reset."""

from collections.abc import Mapping

RETURN_CURRENT, SUPPLY = "config.dc_max_negative_current", "vbus_voltage"
_RESISTORS = ("config.enable_brake_resistor", "config.brake_resistor0.enable")
_STARTUP_STEPS = (
    "motor_calibration",
    "encoder_index_search",
    "encoder_offset_calibration",
    "homing",
)


def counts_per_turn(axis: str) -> str:
    return f"{axis}.encoder.config.cpr"


def properties(axis: str) -> tuple[str, ...]:
    """Which of them a board has depends on its model and its firmware."""
    return RETURN_CURRENT, SUPPLY, *_RESISTORS, *_at_startup(axis), counts_per_turn(axis)


def objection(found: Mapping[str, float], axis: str, braking_w: float) -> str:
    """As the rest of "the motor ...". Empty if there is none."""
    for name in _at_startup(axis):
        if found.get(name):
            return (
                f"would drive its spinning wheel after a reset; turn {name} off, and save the "
                "calibration as docs/odrive.md says"
            )
    if any(map(found.get, _RESISTORS)) or not (found.get(SUPPLY) and RETURN_CURRENT in found):
        return ""
    allowed_a, needed_a = abs(found[RETURN_CURRENT]), braking_w / found[SUPPLY]
    if allowed_a >= needed_a:
        return ""
    return (
        f"would trip when its wheel brakes: that returns up to {needed_a:.2g} A, and "
        f"{RETURN_CURRENT} allows {allowed_a:g} A. Enable a brake resistor or, if a battery can "
        "take that current, allow it"
    )


def _at_startup(axis: str) -> list[str]:
    return [f"{axis}.config.startup_{step}" for step in _STARTUP_STEPS]

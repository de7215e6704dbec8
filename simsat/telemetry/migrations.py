"""Brings an earlier release's header up to date, so that its run replays as it was flown."""

from collections.abc import Sequence
from typing import Any

from simsat.telemetry.format import Header, LoggedEvent

# A recorded profile is complete, so a key that it lacks did not exist yet. These are the values
# that give the behaviour from before each key, where that is not the key's default.
_BEFORE_THE_KEY: dict[str, dict[str, Any]] = {
    "wheels": {
        "handshake": "minimal",
        "setpoint_before_status": False,
        "unconfirmed_steps": 4,
        "keep_direction": False,
    },
    "control": {"stop_cancels_outside_torque": False, "braking_inertia_factor": 1},
    "monitors": {
        key: {"response": "warn"}
        for key in ("wheel_late_share", "oscillation_rad_s", "table_turned_deg", "table_floats_deg")
    },
}


def profile_as_flown(header: Header) -> dict[str, Any]:
    profile = dict(header.profile)
    for section, values in _BEFORE_THE_KEY.items():
        if isinstance(profile.get(section), dict):
            profile[section] = values | profile[section]
    return profile


def ends_by_other_rules(header: Header) -> bool:
    """Release 0.1 could stop before the body had, where today's core would go on damping."""
    return header.software_version.startswith("0.1.")


def outcome_from(events: Sequence[LoggedEvent]) -> str:
    """Release 0.1 kept no outcome, but gave it as the reason for stopping."""
    changes = [event.message.partition(": ") for event in events if event.name == "mode"]
    change, _, reason = changes[-1] if changes else ("", "", "")
    if change.endswith("safe"):
        return "safe_mode"
    if change.endswith("stopping") and reason in ("interrupted", "ended early", "refused"):
        return reason.replace(" ", "_")
    names = {event.name for event in events}
    if names & {"completed", "spun_down"}:
        return "completed"
    return "refused" if "refused" in names and not changes else "unknown"

"""Brings an earlier release's header up to date, so that its run replays as it was flown."""

from collections.abc import Sequence
from typing import Any

from simsat.settings.monitors import NEVER_DEG
from simsat.settings.profile import Profile, table_of
from simsat.telemetry.format import Header, LoggedEvent

# A recorded profile is complete, so a key that it lacks did not exist yet. These are the values
# that give the behaviour from before each key, where that is not the key's default.
_BEFORE_THE_KEY: dict[str, dict[str, Any]] = {
    "wheels": {
        "handshake": "minimal",
        "setpoint_before_status": False,
        "unconfirmed_steps": 4,
        "keep_direction": False,
        "odrive_checks_configuration": False,
    },
    "gyro": {"sets_averaging": False},
    "control": {
        "stop_cancels_outside_torque": False,
        "braking_inertia_factor": 1,
        "lets_table_settle": False,
    },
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


def guarded_by_other_rules(header: Header) -> bool:
    """Before release 0.3 there were no `limits`, and other monitors guarded the body."""
    return "limits" not in header.profile


def changes_for_replay(header: Header, profile: Profile) -> dict[str, object]:
    """What makes today's core fly as the recording's release did, until one of its monitors trips.

    Those monitors are gone, and today's would trip at other times, so these are switched off.
    """
    if not guarded_by_other_rules(header):
        return {}
    table = table_of(profile)
    off = (
        *("pitch_deg", "table_floats_deg", "runaway_nm", "struck_rad_s"),
        *("gyro_contradicted_rad_s", "gyro_degraded", "inertia_mismatch_factor"),
    )
    return {
        **{f"monitors.{key}.threshold": NEVER_DEG for key in off},
        "stopping": {
            "still_rad_s": max(6e-4, 2.5 * table.rate_noise_rad_s, 3e-5 / table.tick_s),
            **{"still_for_s": 0.5, "cancel_after_s": 2, "give_up_after_s": 8, "wait_s": 5},
            **{"shortest_effort_s": 15, "longest_s": 15 + 3 * table.wheel_swing_s},
        },
    }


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

"""The gains with which bring-up holds every axis, whatever the profile points."""

from simsat.settings.control import natural_frequency_rad_s
from simsat.settings.profile import Profile, table_of


def holding_gains(profile: Profile) -> dict[str, list[float]]:
    """A maneuver's keys for the quickest critically damped loop that the table affords."""
    table, kp, kd = table_of(profile), [0.0] * 3, [0.0] * 3
    for axis, inertia in table.inertia_kg_m2.items():
        loop_rad_s = natural_frequency_rad_s(table, axis)
        kp[axis], kd[axis] = inertia * loop_rad_s**2, 2 * inertia * loop_rad_s
    return {"kp_nm_rad": kp, "kd_nms_rad": kd}

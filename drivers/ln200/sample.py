"""What one LN-200 packet says, whichever framing carried it."""

from dataclasses import dataclass

from drivers.gyro import GRAVITY_M_S2

Sample = tuple[int, ...]
"""Delta-velocity x, y, z and delta-angle x, y, z in counts, then the status word."""

_FAILURES = {
    0: "velocity counter",
    1: "D/A converter",
    2: "gyro",
    3: "accelerometer",
    4: "gyro loop",
    5: "gyro temperature",
    6: "accelerometer temperature",
    8: "A/D converter",
    9: "serial I/O",
    11: "laser",
    12: "cooler",
    13: "source temperature",
    14: "receiver",
}
FAILURE_BITS = sum(1 << bit for bit in _FAILURES)


def status_names(status: int) -> list[str]:
    """The parts that a status word reports as failed."""
    return [name for bit, name in _FAILURES.items() if status >> bit & 1]


@dataclass(frozen=True)
class Scale:
    """The size of a count, the fastest turn that is believed, and the force felt at rest."""

    packet_rate_hz: float = 400.0
    angle_rad_per_count: float = 2.0**-19
    velocity_m_s_per_count: float = 2.0**-14
    max_rate_rad_s: float = 3.0
    weight_g: float = 1.0

    @property
    def rad_s_per_count(self) -> float:
        return self.angle_rad_per_count * self.packet_rate_hz

    @property
    def m_s2_per_count(self) -> float:
        return self.velocity_m_s_per_count * self.packet_rate_hz

    @property
    def one_g_counts(self) -> float:
        return GRAVITY_M_S2 / self.m_s2_per_count

    @property
    def max_rate_counts(self) -> float:
        return self.max_rate_rad_s / self.rad_s_per_count

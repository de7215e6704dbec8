"""The name, unit and meaning of each further thing that a fit finds, by its key in the JSON."""

from typing import NamedTuple

from simsat.analysis.model import terms


class Quantity(NamedTuple):
    name: str
    unit: str
    meaning: str
    size: float = 1.0
    """Of that unit, in the key's own."""

    @property
    def heading(self) -> str:
        return f"{self.name}, {self.unit}"


def _of(law: terms.Law, unit: str, meaning: str, size: float = 1.0) -> dict[str, Quantity]:
    return {law.key: Quantity(law.name.capitalize(), unit, meaning, size)}


QUANTITIES = {
    "wheel_lag_s": Quantity("Wheel delay", "s", "How much later than the gyro the wheel is read."),
    "wheel_jitter_s": Quantity(
        "Wheel timing jitter", "s", "The scatter of the instants at which the wheel is read."
    ),
    "gyro_walk_rad_sqrt_s": Quantity(
        "Gyro angle random walk", "rad/√s", "The white noise in the measured rate."
    ),
    "draught_walk_nm_sqrt_s": Quantity(
        "Draught", "N·m/√s", "How fast the torque of the room's air wanders."
    ),
    "steady_torque_nm": Quantity("Steady torque", "N·m", "The constant torque from outside."),
    "mismatch_deg": Quantity("Mismatch", "deg", "How far the modelled yaw is from the measured."),
    "gyro_position_m": Quantity(
        "Gyro position", "m", "Where the accelerometers are, from the bearing's centre."
    ),
    **_of(terms.SPRING, "N·m/rad", "A torque in proportion to the angle, as from a cable."),
    **_of(terms.DRAG, "N·m·s/rad", "A torque in proportion to the body's rate."),
    **_of(
        terms.QUADRATIC_DRAG,
        "N·m·s²/rad²",
        "A torque in proportion to the square of the body's rate.",
    ),
    **_of(terms.FRICTION, "N·m", "A constant torque against the motion."),
    **_of(
        terms.WINDAGE,
        "10⁻⁹ N·m·s²/rad²",
        "The air's torque on a wheel, over its speed squared.",
        1e-9,
    ),
    **_of(
        terms.FLEXING,
        "10⁻⁶ s²",
        "The c by which inertia grows with frequency Ω, as 1 + c Ω².",
        1e-6,
    ),
}
QUANTITIES[terms.ONE_AXIS_SPRING_KEY] = QUANTITIES[terms.SPRING.key]


def quantity(key: str) -> Quantity:
    """A user's own estimator may have other keys, which carry their units in their names."""
    return QUANTITIES.get(key) or Quantity(key, "", "")

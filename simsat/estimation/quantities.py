"""The name, unit and meaning of each further thing that a fit finds, by its key in the JSON."""

from typing import NamedTuple


class Quantity(NamedTuple):
    name: str
    unit: str
    meaning: str
    size: float = 1.0
    """Of that unit, in the key's own."""

    @property
    def heading(self) -> str:
        return f"{self.name}, {self.unit}"


_SPRING = Quantity("Spring", "N·m/rad", "A torque in proportion to the angle, as from a cable.")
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
    "spring_stiffness_nm_rad": _SPRING,
    "spring_nm_rad": _SPRING,
    "drag_nms_rad": Quantity("Drag", "N·m·s/rad", "A torque in proportion to the body's rate."),
    "quadratic_drag_nms2_rad2": Quantity(
        "Quadratic drag", "N·m·s²/rad²", "A torque in proportion to the square of the body's rate."
    ),
    "friction_nm": Quantity("Bearing friction", "N·m", "A constant torque against the motion."),
    "windage_nms2_rad2": Quantity(
        "Windage", "10⁻⁹ N·m·s²/rad²", "The air's torque on a wheel, over its speed squared.", 1e-9
    ),
    "flexing_s2": Quantity(
        "Flexing", "10⁻⁶ s²", "The c by which inertia grows with frequency Ω, as 1 + c Ω².", 1e-6
    ),
}


def quantity(key: str) -> Quantity:
    """A user's own estimator may have other keys, which carry their units in their names."""
    return QUANTITIES.get(key) or Quantity(key, "", "")

"""How a motor is to be reached and set up."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class MotorSettings:
    acceleration_rad_s2: float = 51.6
    baud: int = 38400
    power_up_baud: int = 9600
    counts_per_rev: int = 4000
    """Of a Class 4 motor. Class 5 reports its own."""
    class4_tuning: Mapping[str, int] = field(default_factory=dict)
    class5_tuning: Mapping[str, int] = field(default_factory=dict)
    tune: bool = True
    """False leaves the gains, the mode and the latched flags as they are."""
    handshake: Literal["full", "minimal"] = "full"
    """`full` also addresses the motor, ends its stored program, and has the set-up confirmed."""
    setpoint_before_status: bool = True
    """Otherwise a tick's replies can arrive before its setpoint does, and confirm it too soon."""

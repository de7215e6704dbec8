"""What can be scheduled to go wrong."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from hil.scenario.body import PointMass
from hil.scenario.fields import (
    NUMBERED_WHEELS,
    WHEELS,
    ZERO,
    NotNegative,
    Positive,
    Section,
    Signed,
    Triple,
)

FAULT_KINDS = {
    "gyro": ("freeze", "silence", "failed", "noise", "slip", "unplug", "magnet"),
    **dict.fromkeys(
        (*WHEELS, *NUMBERED_WHEELS),
        (
            *("silence", "deaf", "unplug", "reset", "trip", "hot", "jam"),
            *("late_reply", "lost_reply", "double_reply"),
            *("backlog", "misaddressed", "garbled_reply", "bus_voltage", "overspeed"),
        ),
    ),
    "body": ("push", "hold", "add_mass", "release", "impact", "remove_mass", "leak"),
    "host": ("stall", "disk_full", "disk_slow"),
}
FAULTS_BY_SECTION = {
    "sensors": ("occlusion", "flip", "freeze", "silence", "unplug"),
    "boards": ("silence", "deaf", "unplug", "reset"),
    "actuators": ("stuck_on", "dead"),
    "trim_masses": ("jam",),
    "supply": ("sag",),
}
"""Of the devices that a scenario names itself."""


class Fault(Section):
    device: Annotated[
        Literal["gyro", "x", "y", "z", "1", "2", "3", "4", "5", "6", "body", "host"] | str,
        BeforeValidator(str),
    ]
    """`gyro`, `body`, `host`, `supply`, a wheel (`x`, `y`, `z`, or `1` to `6`), or the name of a
    sensor, a board, an actuator or a trim mass."""
    kind: str
    """One of that device's faults."""
    at_s: NotNegative = 0.0
    """When it begins, from the rig's start."""
    for_s: Positive | None = None
    """How long it lasts. Without this, it stays."""
    torque_nm: Triple = ZERO
    """The torque of a `push`."""
    momentum_nms: Triple = ZERO
    """What an `impact` adds, in body axes."""
    mass: PointMass | None = None
    """The mass of an `add_mass`, with the keys of one of `body.point_masses`."""
    velocity_m_s: Triple = ZERO
    """The velocity, in body axes, at which a mass docks or pushes off."""
    flow_kg_h: Positive = 1.0
    """The flow of a `leak`, from both tanks together."""
    field_ut: Triple = (0.0, 10.0, 0.0)
    """What a `magnet` adds to the room's field."""
    turns: Signed = 0.0
    """By how much a `turn_by_hand` moves a trim mass."""

    @model_validator(mode="after")
    def _known(self) -> Self:
        if self.device in FAULT_KINDS and self.kind not in FAULT_KINDS[self.device]:
            raise ValueError(f"{self.device} faults are {', '.join(FAULT_KINDS[self.device])}")
        if self.kind == "add_mass" and self.mass is None:
            raise ValueError("add_mass needs `mass: {mass_kg: ..., position_m: [...]}`")
        if self.kind == "remove_mass" and self.mass is not None:
            raise ValueError("remove_mass takes no `mass`: it removes the last that was added")
        if self.kind == "stall" and self.for_s is None:
            raise ValueError("a stall needs for_s")
        return self

    def covers(self, time_s: float) -> bool:
        return self.at_s <= time_s and (self.for_s is None or time_s < self.at_s + self.for_s)

"""The modes, and every way from one to another."""

from enum import IntEnum


class Mode(IntEnum):
    STANDBY = 0
    """The wheels are polled and never commanded."""
    HOLD = 1
    MANEUVER = 2
    SAFE = 3
    STOPPING = 4
    SPINDOWN = 5
    CALIBRATION = 6
    SPINUP = 7
    DUMP = 8
    """The actuators empty the wheels, which keep the floating table still."""
    DETUMBLE = 9
    """The rods slow the body, and the wheels keep their speed."""


STEERING = (Mode.HOLD, Mode.MANEUVER)
DAMPING = (Mode.SAFE, Mode.STOPPING)
UNLOADING = (Mode.DUMP, Mode.DETUMBLE)
CONTROLLED = (*STEERING, *DAMPING, *UNLOADING)
CAN_ARM = (Mode.STANDBY, Mode.SAFE)
TABLE_HELD = (Mode.SPINDOWN, Mode.CALIBRATION, Mode.SPINUP)

# What happens: the modes that it can happen in, and the mode that follows.
TRANSITIONS: dict[str, tuple[tuple[Mode, ...], Mode]] = {
    "arm": (CAN_ARM, Mode.HOLD),
    "point": ((Mode.HOLD,), Mode.HOLD),
    "start": ((Mode.HOLD,), Mode.MANEUVER),
    "complete": ((Mode.MANEUVER,), Mode.HOLD),
    "abort": ((Mode.MANEUVER, *UNLOADING), Mode.HOLD),
    "go safe": ((*CONTROLLED, *TABLE_HELD), Mode.SAFE),
    "stop": ((*STEERING, *UNLOADING), Mode.STOPPING),
    "detumble": ((*CAN_ARM, Mode.HOLD), Mode.DETUMBLE),
    "take over": ((Mode.DETUMBLE,), Mode.HOLD),
    "dump": ((*CAN_ARM, Mode.HOLD), Mode.DUMP),
    "stop the wheels": ((Mode.DUMP,), Mode.SPINDOWN),
    "spin down": ((Mode.STANDBY, Mode.HOLD, Mode.SAFE), Mode.SPINDOWN),
    "spin up": ((Mode.STANDBY, Mode.HOLD, Mode.SAFE), Mode.SPINUP),
    "calibrate": ((Mode.STANDBY,), Mode.CALIBRATION),
    "stand by": (TABLE_HELD, Mode.STANDBY),
}

"""What an operator can ask for. Commands travel, and are recorded, as JSON text."""

import re
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

Angle = Annotated[float, Meta(ge=-360, le=360)]
Gain = Annotated[float, Meta(ge=0, le=1e9)]
Speed = Annotated[float, Meta(ge=-1000, le=1000)]
Text = Annotated[str, Meta(max_length=2000)]


class RefusedError(Exception):
    """The command or maneuver cannot be carried out. The message says why."""


class _Command(
    Struct,
    frozen=True,
    kw_only=True,
    tag_field="command",
    tag=str.lower,
    forbid_unknown_fields=True,
    omit_defaults=True,
):
    id: Annotated[str, Meta(max_length=64)] = ""
    """Comes back in the event that accepts or refuses the command."""

    def encode(self) -> str:
        return msgspec.json.encode(self).decode()


class Arm(_Command, frozen=True):
    """Take the wheels over and hold the present attitude."""


class Point(_Command, frozen=True):
    roll_deg: Angle | None = None
    pitch_deg: Angle | None = None
    yaw_deg: Angle | None = None
    relative: bool = False
    """The angles count from where the target is headed, which a slew may not have reached."""


class Track(_Command, frozen=True):
    """A moving target. It goes on at its rates until the next one comes, for a second at most."""

    roll_deg: float | None = None
    pitch_deg: float | None = None
    yaw_deg: float | None = None
    roll_rate_deg_s: Speed = 0.0
    pitch_rate_deg_s: Speed = 0.0
    yaw_rate_deg_s: Speed = 0.0


class Start(_Command, frozen=True):
    maneuver: dict[str, Any]


class Abort(_Command, frozen=True):
    """End the maneuver and hold the present attitude."""

    reason: Text = "the operator asked"


class Gains(_Command, frozen=True):
    kp_nm_rad: tuple[Gain, Gain, Gain]
    kd_nms_rad: tuple[Gain, Gain, Gain]


class Note(_Command, frozen=True):
    text: Text


class Safe(_Command, frozen=True):
    reason: Text = "the operator asked"


class Detumble(_Command, frozen=True):
    """Arm, but slow the body with the rods before the wheels take over."""


class Trim(_Command, frozen=True):
    """Move driven trim masses, by name, to these places from the middle of their travel."""

    positions_mm: dict[str, float]


class Spindown(_Command, frozen=True):
    """Unless the table is held, the actuators first dump the wheels' momentum."""

    table_held: bool = False


class Spinup(_Command, frozen=True):
    """Bring the wheels to these speeds, as gently as a spindown slows them."""

    speeds_rad_s: Annotated[tuple[Speed, ...], Meta(min_length=1, max_length=6)]
    table_held: bool = False


class Calibrate(_Command, frozen=True):
    """Measure the gyro's bias about the vertical, for the rest of this run."""

    table_held: bool = False


class Stop(_Command, frozen=True):
    """Damp the body's rates and finish, with the wheels at constant speed."""

    reason: Text = "the operator asked"


Command = (
    Arm
    | Point
    | Track
    | Start
    | Abort
    | Gains
    | Note
    | Safe
    | Spindown
    | Spinup
    | Calibrate
    | Stop
    | Detumble
    | Trim
)
_KINDS = {"float": "a number", "str": "text", "bool": "true or false", "array": "a list"}
_DECODER = msgspec.json.Decoder(Command)


def decode(text: str) -> Command:
    try:
        command: Command = _DECODER.decode(text)
    except (ValueError, RecursionError) as error:
        raise RefusedError(f"not a command: {_in_plain_words(str(error))}") from error
    return command


def _in_plain_words(complaint: str) -> str:
    found = re.fullmatch(r"Expected `([^`]+)`(.*?)(?:, got `\w+`)? - at `\$\.(.+)`", complaint)
    if not found:
        return complaint
    kind, bound, key = found.groups()
    return f"{key} must be {_KINDS.get(kind.removesuffix(' | null'), kind)}{bound}"


def id_in(text: str) -> str:
    """The id of a command that may not be valid otherwise."""
    try:
        return str(msgspec.json.decode(text, type=dict).get("id", ""))[:64]
    except (ValueError, RecursionError):
        return ""

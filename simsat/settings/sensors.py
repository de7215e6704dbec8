"""The profile's `sensors` section: motion capture, and any other attitude or vector sensor."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from simsat.settings.derivation import DERIVED, Rule, apply_rules
from simsat.settings.fields import Baud, Matrix, Numbers, Section
from simsat.settings.plug_ins import SENSOR_DRIVER

_UPRIGHT = {
    "y": ((1.0, 0.0, 0.0), (0.0, 0.0, -1.0), (0.0, 1.0, 0.0)),
    "z": ((1.0, 0.0, 0.0), (0.0, -1.0, 0.0), (0.0, 0.0, -1.0)),
    "-z": ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)),
}
_SCHEMES = {"vrpn": "socket://HOST:3883", "natnet": "udp://HOST:1510"}
_OTHER_NAMES = ("gyro", "law", "body", "host", "x", "y", "z", "wheels", "supply")


def _check_rotation(rows: Matrix) -> Matrix:
    if not np.allclose(np.dot(rows, np.transpose(rows)), np.eye(3), atol=0.01):
        raise ValueError("the rows are unit vectors at right angles")
    if np.linalg.det(rows) < 0:
        raise ValueError("the three axes are right-handed")
    return rows


def _check_name(name: str) -> str:
    if name in _OTHER_NAMES:
        raise ValueError(f"{name} is the name of another device")
    return name


Rotation = Annotated[Matrix, AfterValidator(_check_rotation)]
DeviceName = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,19}$"), AfterValidator(_check_name)]


class Sensor(Section):
    driver: Annotated[str, SENSOR_DRIVER.validator()] = "vrpn"
    """`vrpn`, `natnet`, or your own as `FILE.py:CLASS`."""
    port: str | None = None
    """`socket://HOST:3883` for VRPN, `udp://HOST:1510` for NatNet, or any port for your own."""
    baud: Baud = 115_200
    """The baud rate, if it is on a serial port."""
    body: Annotated[str, BeforeValidator(lambda v: str(v) if type(v) is int else v)] = ""
    """The table's tracker in VRPN, or its streaming ID in NatNet. It may be left out if the server
    streams only one."""
    aids: bool = True
    """It corrects the attitude filter. Otherwise it is only recorded."""
    up: Literal["y", "z", "-z"] = DERIVED
    """The axis that points up, in the sensor's room and in the sensor on a level table."""
    axes: Rotation = DERIVED
    """One row for each of the sensor's axes, which is its direction in the body."""
    room_axes: Rotation = DERIVED
    """One row for each axis of the sensor's room, which is its direction in a room with z down."""
    delay_s: Annotated[float, Field(ge=-0.1, le=1)] = 0.01
    """How much older than the gyro's its newest measurement is, on average."""
    noise_deg: Annotated[float, Field(ge=1e-4, le=5)] = 0.05
    """The noise of one measurement about each axis, at one sigma."""
    parameters: dict[str, Numbers] = Field(default_factory=dict)
    """Numbers, lists or matrices for your own driver."""

    @model_validator(mode="after")
    def _complete_and_check(self) -> Self:
        apply_rules(self, _rules(self))
        usual = _SCHEMES.get(self.driver, "")
        if self.port and not self.port.startswith(usual.partition("HOST")[0]):
            raise ValueError(f"the port of {self.driver} looks like {usual}")
        if self.driver == "natnet" and self.body and not self.body.isdecimal():
            raise ValueError("NatNet's `body` is the rigid body's streaming ID, which is a number")
        return self


def _rules(sensor: Sensor) -> Iterator[Rule]:
    up = {"natnet": "y", "vrpn": "z"}.get(sensor.driver, "-z")
    yield Rule("up", up, "assumed: y for NatNet, z for VRPN, and as in the body for your own")
    for key in ("axes", "room_axes"):
        yield Rule(key, _UPRIGHT[sensor.up], "assumed: upright, with x forward")

"""Motion capture, and other sensors outside the gyro."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from hil.scenario.fields import IDENTITY, Matrix, NotNegative, Section, Triple


class Sensor(Section):
    protocol: Literal["vrpn", "natnet", "text"] = "vrpn"
    """Unless given, it follows the profile's driver, as do the next five. Your own driver is sent
    `text`: lines of a quaternion, scalar first, and then a direction."""
    body: Annotated[str, BeforeValidator(str)] = ""
    """The table's tracker, or its streaming ID."""
    axes: Matrix = IDENTITY
    """One row for each of the sensor's axes, which is its direction in the body."""
    room_axes: Matrix = IDENTITY
    """One row for each axis of its room, which is its direction in north, east and down."""
    delay_s: Annotated[float, Field(ge=0, le=2)] = 0.0
    """From a measurement to its arrival."""
    noise_deg: NotNegative = 0.0
    """The noise of one measurement about each axis."""
    rate_hz: Annotated[float, Field(ge=1, le=1000)] = 120.0
    """Measurements in a second."""
    natnet_version: tuple[Annotated[int, Field(ge=3, le=4)], Annotated[int, Field(ge=0, le=9)]] = (
        4,
        1,
    )
    """Its major and minor number."""
    direction: Triple = (0.8, 0.0, -0.6)
    """Where a `text` sensor's lamp is, in north, east and down. In orbit it sees the Sun."""

"""The gyro and its link."""

from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from hil.scenario.fields import (
    IDENTITY,
    ZERO,
    Matrix,
    NotNegative,
    Positive,
    Section,
    Share,
    Triple,
    Vector,
)

Checksum = Literal["frame_check", "word_sum"]
Small = Annotated[float, Field(ge=-30, le=30)]
Leaning = tuple[Small, Small]


class Packet(Section):
    length: Annotated[int, Field(ge=13, le=255)] = 21
    """The number of bytes in an interface board's packet."""
    marker_index: Annotated[int, Field(ge=0)] = 2
    """The position of the marker byte, counted from 0."""
    marker_value: Annotated[int, Field(ge=0, le=255)] = 254
    """The value of the marker byte."""
    byte_order: Literal["little", "big"] = "little"
    """The byte order of the 16-bit words."""
    accel_index: Annotated[int, Field(ge=0)] = 3
    """Where the three accelerometer words begin."""
    gyro_index: Annotated[int, Field(ge=0)] = 9
    """Where the three gyro words begin."""
    status_index: Annotated[int, Field(ge=0)] | None = 15
    """Where the status word is, or null if there is none."""

    @model_validator(mode="after")
    def _inside(self) -> Self:
        ends = self.marker_index + 1, self.accel_index + 6, self.gyro_index + 6
        if max(*ends, (self.status_index or 0) + 2) > self.length:
            raise ValueError("a field lies outside the packet")
        return self


class Freezes(Section):
    every_s: tuple[Positive, Positive] = (120.0, 180.0)
    """The least and the most time from one freeze to the next."""
    for_s: Positive = 2.0
    """How long each lasts."""


class Gyro(Section):
    receive_wire: bool = True
    """If false, a VN-100 hears no command, and so keeps its factory settings."""
    protocol: Literal["board", "sdlc", "payload", "vn100", "text"] = "board"
    """Unless given, it follows the profile's driver. `text` is the example's microcontroller."""
    baud: Annotated[int, Field(gt=0)] | None = None
    """Unless given, it is 115200, or 2000000 for SDLC. Payloads have none."""
    packet: Packet = Packet()
    bit_order: Literal["lsb_first", "msb_first"] = "lsb_first"
    """Unless given, it follows the profile."""
    wrong_checksums: tuple[Checksum, ...] = ()
    """A list of those that the unit computes by another rule: `frame_check`, `word_sum`."""
    packet_rate_hz: Annotated[float, Field(ge=50, le=1000)] = 400.0
    """The packets in each second of the gyro's own clock."""
    angle_rad_per_count: Positive = 2.0**-19
    """The size of one count of delta-angle."""
    velocity_m_s_per_count: Positive = 2.0**-14
    """The size of one count of delta-velocity."""
    axes: Matrix = IDENTITY
    """One row for each sensor axis, which is its direction in the body."""
    scale_error_percent: tuple[Small, Small, Small] = ZERO
    """By how much each sensor axis reads its rate too high."""
    misalignment_deg: tuple[Leaning, Leaning, Leaning] = ((0.0, 0.0),) * 3
    """How far each axis of rate leans towards the next sensor axis, and towards the one after."""
    position_m: Triple = ZERO
    """Where it is, from the bearing's centre, in body axes."""
    clock_error_ppm: Annotated[float, Field(ge=-200_000, le=200_000)] = 0.0
    """A fast clock sends more packets, each for a shorter time."""
    random_walk_deg_sqrt_h: NotNegative = 0.0
    """The angle random walk."""
    bias_deg_h: Vector = ZERO
    """The bias of each sensor axis."""
    bias_walk_deg_h_sqrt_s: NotNegative = 0.0
    """How fast a MEMS gyro's bias wanders."""
    vibration_rad_s: NotNegative = 0.0
    """The rms vibration in one packet's rate. It is bounded in angle."""
    accel_noise_counts: NotNegative = 0.0
    """The accelerometers' noise in one packet of an LN-200."""
    accel_noise_m_s2: NotNegative = 0.0
    """The accelerometers' noise in one packet of a MEMS gyro."""
    field_noise_ut: NotNegative = 0.0
    """The noise of a MEMS gyro's magnetometer."""
    hard_iron_ut: Triple = ZERO
    """What the table's own magnetism adds to the field, in the sensor's axes."""
    corrupt_share: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The share of packets that are corrupt."""
    corrupt_keeps_marker: Share = 0.1
    """The share of corrupt packets whose marker is intact."""
    freezes: Freezes | None = None
    """Spells in which the gyro repeats one packet or falls silent."""

    @property
    def rate_axes(self) -> NDArray[np.float64]:
        """Times the body's rate, this is what the three axes read."""
        errors = np.diag(self.scale_error_percent) / 100
        for axis, leaning_deg in enumerate(self.misalignment_deg):
            errors[axis, [(axis + 1) % 3, (axis + 2) % 3]] = np.radians(leaning_deg)
        return np.asarray(self.axes + errors @ self.axes)

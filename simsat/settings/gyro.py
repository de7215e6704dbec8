"""The profile's `gyro` section: its link, its packets, its mounting and its noise."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from drivers.gyro import GRAVITY_M_S2
from drivers.ln200 import BoardLayout, Scale
from drivers.vn100 import why_impossible
from simsat.settings.derivation import DERIVED, Rule, apply_rules
from simsat.settings.fields import (
    IDENTITY,
    ZERO,
    Axes,
    Baud,
    Matrix,
    NotNegative,
    Numbers,
    Positive,
    Section,
    Triple,
)
from simsat.settings.plug_ins import GYRO, PLUG_INS

Index = Annotated[int, Field(ge=0, le=254)]
_LARGEST_CORRECTION = 0.2

# An LN-200's figures are from its data sheet and a real log. A VN-100's noise is from its data
# sheet, and its bias is assumed. A user's driver is taken for an LN-200 unless the profile says.
_LN200 = {
    "baud": None,
    "packet_rate_hz": 400.0,
    "random_walk_deg_sqrt_h": 0.08,
    "bias_sigma_deg_h": 5.0,
    "bias_walk_deg_h_sqrt_s": 0.01,
    "accel_noise_m_s2": 0.03,
    "scale_sigma_percent": 0.01,
}
_VN100 = {
    "baud": 230_400,
    "packet_rate_hz": 100.0,
    "random_walk_deg_sqrt_h": 0.21,
    "bias_sigma_deg_h": 100.0,
    "bias_walk_deg_h_sqrt_s": 0.3,
    "accel_noise_m_s2": 0.014,
    "scale_sigma_percent": 0.1,
}


def _near_identity(matrix: Matrix) -> Matrix:
    if np.abs(np.subtract(matrix, IDENTITY)).max() > _LARGEST_CORRECTION:
        raise ValueError("a correction is within 0.2 of the identity; gyro.axes has the mounting")
    return matrix


class Packet(Section):
    length: Annotated[int, Field(ge=12, le=255)] = 21
    """The number of bytes in an interface board's packet."""
    marker_index: Index = 2
    """The position of the marker byte, counted from 0."""
    marker_value: Annotated[int, Field(ge=0, le=255)] = 254
    """The value of the marker byte."""
    byte_order: Literal["little", "big"] = "little"
    """The byte order of the 16-bit words."""
    accel_index: Index = 3
    """Where the three accelerometer words begin."""
    gyro_index: Index = 9
    """Where the three gyro words begin."""
    status_index: Index | None = 15
    """Where the status word is, or null if there is none."""

    @property
    def layout(self) -> BoardLayout:
        return BoardLayout(**self.model_dump())

    @model_validator(mode="after")
    def _fits(self) -> Self:
        self.layout.unpacker()
        return self


class Gyro(Section):
    driver: Annotated[str, PLUG_INS[GYRO].validator()] = "ln200"
    """`ln200`, `vn100`, or your own as `FILE.py:CLASS` (docs/porting.md#your-own-driver)."""
    sets_averaging: bool = True
    """Have a VN-100 average each packet over its whole interval, in register 85."""
    parameters: dict[str, Numbers] = Field(default_factory=dict)
    """Numbers, lists or matrices for your own driver."""
    protocol: Literal["board", "sdlc", "payload"] = "board"
    """`board` packets, native `sdlc` frames, or each `payload` from a synchronous card."""
    baud: Baud | None = DERIVED
    """An LN-200 takes 115200, or 2000000 for SDLC. A VN-100 takes 230400."""
    packet: Packet = Packet()
    bit_order: Literal["lsb_first", "msb_first"] = "lsb_first"
    """The order of the line's bits in each SDLC byte."""
    verify_frame_check: bool = True
    """Check the CRC of native frames."""
    verify_word_sum: bool = True
    """Check the word sum of native frames."""
    packet_rate_hz: Annotated[float, Field(ge=10, le=1000)] = DERIVED
    """An LN-200 sends 400 packets a second, and a VN-100 is asked for 100."""
    angle_rad_per_count: Annotated[float, Field(ge=1e-8, le=1e-3)] = 2.0**-19
    """The size of one count of delta-angle."""
    velocity_m_s_per_count: Annotated[float, Field(ge=1e-7, le=1e-2)] = 2.0**-14
    """The size of one count of delta-velocity."""
    max_rate_rad_s: Positive = 3.0
    """A packet with a higher rate counts as corrupt."""
    frozen_after_packets: Annotated[int, Field(ge=0)] = 8
    """This many identical packets are a freeze. Give 0 for a simulator with no noise."""
    axes: Axes = IDENTITY
    """One row for each sensor axis, which is its direction in the body."""
    correction: Annotated[Matrix, AfterValidator(_near_identity)] = IDENTITY
    """Multiplies the rates in body axes, to take out errors of scale and alignment."""
    position_m: Triple = ZERO
    """Where the accelerometers are, from the bearing's centre, in body axes."""
    bias_deg_h: Triple = ZERO
    """The bias from which the attitude filter starts, in body axes."""
    bias_sigma_deg_h: Positive = DERIVED
    """How far the true bias may be from that, at one sigma."""
    bias_walk_deg_h_sqrt_s: Positive = DERIVED
    """How fast the bias wanders."""
    random_walk_deg_sqrt_h: Positive = DERIVED
    """The angle random walk."""
    accel_noise_counts: Positive = 13.5
    """The accelerometers' noise in one packet of an LN-200."""
    accel_noise_m_s2: Positive = DERIVED
    """The accelerometers' noise in one packet of any other gyro."""
    scale_sigma_percent: NotNegative = DERIVED
    """The assumed sigma of the gyro's scale, which is part of an estimate's scale error."""

    @model_validator(mode="after")
    def _complete_and_check(self) -> Self:
        apply_rules(self, gyro_rules(self))
        if self.driver == "vn100" and (why := why_impossible(self.line_baud, self.packet_rate_hz)):
            raise ValueError(f"a VN-100 {why}")
        return self

    @property
    def line_baud(self) -> int:
        return self.baud or (2_000_000 if self.protocol == "sdlc" else 115_200)

    @property
    def random_walk_rad_sqrt_s(self) -> float:
        return math.radians(self.random_walk_deg_sqrt_h) / 60

    @property
    def sends_angles(self) -> bool:
        """Each packet holds the angle turned since the last, so its rate rests on their pace."""
        return self.driver == "ln200"

    @property
    def accel_noise_g(self) -> float:
        if self.driver == "ln200":
            return self.accel_noise_counts / self.scale.one_g_counts
        return self.accel_noise_m_s2 / GRAVITY_M_S2

    @property
    def scale(self) -> Scale:
        return Scale(
            self.packet_rate_hz,
            self.angle_rad_per_count,
            self.velocity_m_s_per_count,
            self.max_rate_rad_s,
        )


def gyro_rules(gyro: Gyro) -> Iterator[Rule]:
    values, source = (_VN100, "a VN-100's") if gyro.driver == "vn100" else (_LN200, "an LN-200's")
    if gyro.driver not in ("ln200", "vn100"):
        source = f"assumed: {source}"
    return (Rule(key, value, source) for key, value in values.items())

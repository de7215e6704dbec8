"""The profile's `dumping` and `detumbling` sections: how actuators take momentum out."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simsat.settings.fields import Positive, Section

Share = Annotated[float, Field(gt=0, lt=1)]


class Dumping(Section):
    when: Literal["always", "between", "never"] = "always"
    """`always` dumps in maneuvers too, `between` only outside them, and `never` leaves the wheels
    to a spindown by hand."""
    start_share: Share = 0.6
    """Dumping starts when a wheel holds this share of its limit."""
    stop_share: Share = 0.1
    """It stops when what the actuators can reach is down to this share."""
    time_s: Annotated[float, Field(ge=1, le=1e6)] = 5.0
    """The time constant 1/k of the torque -k H. It is at least 10 of the actuators' lags."""
    torque_share: Annotated[float, Field(gt=0, le=0.5)] = 0.25
    """The most of the wheels' torque that opposing it may take."""

    @model_validator(mode="after")
    def _has_a_band(self) -> Self:
        if self.stop_share >= self.start_share:
            raise ValueError("stop_share lies below start_share")
        return self


class Detumbling(Section):
    gain_a_m2_s_t: Annotated[float, Field(gt=0, le=1e15)] | None = None
    """k in m = -k dB/dt. Unless it is given, each rod is full at a rate of `until_deg_s`."""
    until_deg_s: Positive = 1.0
    """The wheels take over once the body turns more slowly than this."""
    longest_s: Positive | None = None
    """They take over after this time in any case. Unless given, it is an hour, or ten orbits."""

"""What is particular to an ODrive: its firmware, and the configuration saved in it."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, TypeAdapter

from hil.scenario.fields import NotNegative, Positive, Section


class ODrive(Section):
    firmware: Annotated[str, Field(pattern=r"^\d{1,2}\.\d{1,2}\.\d{1,2}$")] = "0.6.9"
    """An ODrive's version. Any before 0.6 behaves as 0.5.6 does."""
    axis: Annotated[Literal[0, 1], BeforeValidator(TypeAdapter(int).validate_python)] | None = None
    """The axis that turns the wheel, 0 or 1. Unless it is given, either does."""
    two_axes: bool = False
    """The wheels, two by two, are axes 0 and 1 of one board, on the first one's port. That one also
    takes the faults of their link. Unless given, it follows the profile's `odrive_axis`."""
    baud: Annotated[int, Field(ge=1200, le=4_000_000)] = 115200
    """The baud rate of its UART."""
    counts_per_rev: Annotated[int, Field(ge=6, le=2**20)] = 8192
    """The encoder counts in one turn."""
    calibrated: bool = True
    """Its motor and encoder have been calibrated."""
    enable_watchdog: bool = False
    """Its watchdog is on at power-up."""
    watchdog_timeout_s: Positive = 1.0
    """The time after which an unfed watchdog trips."""
    startup_closed_loop_control: bool = False
    """It enters closed loop by itself at power-up."""
    startup_encoder_index_search: bool = False
    """It turns its motor at power-up, to find the encoder's index."""
    brake_resistor: bool = True
    """A brake resistor is fitted and enabled. From the factory it is not."""
    dc_max_negative_current_a: Annotated[float, Field(le=0)] = -0.01
    """Without the resistor, it trips if it returns more current than this to its 24 V supply."""
    names_a_missing_motor: bool = True
    """It answers `f 1234` with `invalid motor 1234`, which is not known of firmware 0.6."""
    vel_limit_turns_s: Positive = 160.0
    """Its own speed limit, `vel_limit`."""
    boot_s: NotNegative = 0.8
    """How long it takes to start after a reset."""

"""What the doctor knows of the built-in wheel drivers, beyond their Protocol."""

from dataclasses import dataclass, replace

from drivers.odrive import ODrive
from drivers.odrive.protocol import line
from drivers.smartmotor import SmartMotor
from drivers.wheel import PolledWheel
from simsat.settings.drivers import Classes, make_wheel, reports_the_supply
from simsat.settings.profile import Profile
from simsat.settings.wheels import Wheels

_RS_485 = " (an M-style motor needs an RS-485 adapter)"


@dataclass(frozen=True)
class Particulars:
    identity: str
    question: bytes = b""
    """One that changes nothing, to time a round trip by."""
    reply_end: bytes = b"\r"
    silence: str = "no answer"


def make_motor(profile: Profile, index: int, classes: Classes | None) -> PolledWheel:
    """As for a flight, but a SmartMotor keeps its gains, its mode and its latched flags."""
    if profile.wheels.driver == "smartmotor":
        settings = replace(profile.wheels.of(index).motor, tune=False)
        return SmartMotor(settings, reads_supply=reports_the_supply(profile, index))
    return make_wheel(profile, index, classes)


def particulars_of(motor: PolledWheel, wheels: Wheels) -> Particulars:
    """As far as its set-up has found them."""
    match motor:
        case SmartMotor(identity=None):
            bauds = f"{wheels.baud} or {wheels.power_up_baud} baud"
            return Particulars("", silence=f"no answer at {bauds}, or another usual rate{_RS_485}")
        case SmartMotor(identity=found) if found:
            return Particulars(
                f"Class {found.motor_class}, firmware {found.firmware}, "
                f"servo at {found.servo_rate_hz:.0f} Hz",
                found.dialect.poll.split()[0] + b" ",
            )
        case ODrive(firmware=firmware) if firmware:
            position = line(b"f %d" % wheels.odrive_axis)
            return Particulars(f"ODrive, firmware {firmware.version}", position, b"\n")
    return Particulars(f"online, by {wheels.driver.rpartition(':')[2]}")

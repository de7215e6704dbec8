"""Builds the drivers that a profile names. `classes` are the user's own, by profile key."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from drivers.board import Board
from drivers.guard import Call, directly
from drivers.guarded_board import GuardedBoard
from drivers.guarded_gyro import GuardedGyro
from drivers.guarded_sensor import GuardedSensor
from drivers.guarded_wheel import GuardedWheel
from drivers.gyro import Gyro
from drivers.ln200 import BoardDecoder, Ln200, PayloadDecoder, Scale, SdlcDecoder
from drivers.ln200.gyro import Decoder
from drivers.motion_capture import NatNet, Vrpn
from drivers.odrive import ODrive
from drivers.pololu import Maestro, Pulses, Tic
from drivers.sensor import Sensor
from drivers.smartmotor import SmartMotor
from drivers.speed_only import SpeedOnly
from drivers.vn100 import Vn100
from drivers.wheel import PolledWheel
from simsat.errors import InputError
from simsat.settings.gyro import Gyro as GyroSettings
from simsat.settings.plug_ins import GYRO, WHEELS, driver_key
from simsat.settings.profile import Profile

Classes = Mapping[str, Any]
_MOTION_CAPTURE: dict[str, type[Vrpn | NatNet]] = {"vrpn": Vrpn, "natnet": NatNet}


def make_gyro(profile: Profile, classes: Classes | None = None, call: Call = directly) -> Gyro:
    gyro = profile.gyro
    match gyro.driver:
        case "ln200":
            return make_ln200(gyro, weight_g=0.0 if profile.orbit else 1.0)
        case "vn100":
            return Vn100(
                gyro.line_baud,
                gyro.packet_rate_hz,
                gyro.frozen_after_packets,
                sets_averaging=gyro.sets_averaging,
            )
    return GuardedGyro(_build(GYRO, classes, profile), gyro.line_baud, call)


def make_ln200(gyro: GyroSettings, weight_g: float = 1.0) -> Ln200:
    scale = replace(gyro.scale, weight_g=weight_g)
    return Ln200(_decoder(gyro, scale), scale, gyro.frozen_after_packets)


def reports_the_supply(profile: Profile, wheel_index: int) -> bool:
    return wheel_index == 0 and profile.supply is not None and profile.supply.device == "wheels"


def make_wheel(
    profile: Profile, index: int, classes: Classes | None = None, call: Call = directly
) -> PolledWheel:
    wheel = profile.wheels.of(index)
    reads_supply = reports_the_supply(profile, index)
    match wheel.driver:
        case "smartmotor":
            return SmartMotor(wheel.motor, reads_supply=reads_supply)
        case "odrive":
            return ODrive(wheel.odrive_settings, reads_supply=reads_supply)
    driver = _build(WHEELS, classes, profile, index)
    if isinstance(driver, PolledWheel):
        return GuardedWheel(driver, wheel.baud, call)
    return SpeedOnly(driver, wheel.acceleration_rad_s2, wheel.baud, call)


def make_sensor(
    profile: Profile, name: str, classes: Classes | None = None, call: Call = directly
) -> GuardedSensor:
    sensor = profile.sensors[name]

    def make() -> Sensor:
        if sensor.driver in _MOTION_CAPTURE:
            return _MOTION_CAPTURE[sensor.driver](sensor.body)
        driver: Sensor = _build(driver_key("sensors", name), classes, profile, name)
        return driver

    return GuardedSensor(make, sensor.baud, call)


def make_board(
    profile: Profile, name: str, classes: Classes | None = None, call: Call = directly
) -> GuardedBoard:
    board = profile.boards[name]
    match board.driver:
        case "maestro":
            driver: Board = _maestro(profile, name)
        case "tic":
            starts = {
                m.channel: None if m.position_mm is None else round(m.position_mm / m.mm_per_step)
                for m in profile.trim_masses
                if m.board == name
            }
            driver = Tic(starts, board.baud)
        case _:
            driver = _build(driver_key("boards", name), classes, profile, name)
    return GuardedBoard(driver, board.baud, call)


def _maestro(profile: Profile, name: str) -> Maestro:
    board, supply = profile.boards[name], profile.supply
    own = [each for each in profile.actuators.values() if each.board == name]
    pulses = {each.channel: Pulses(each.off_us, each.full_us) for each in own}
    reads = (supply.channel, supply.divider) if supply and supply.device == name else (None, 1.0)
    return Maestro(pulses, board.timeout_s, board.baud, board.address, *reads)


def _decoder(gyro: GyroSettings, scale: Scale) -> Decoder:
    match gyro.protocol:
        case "board":
            return BoardDecoder(gyro.packet.layout, scale)
        case "payload":
            return PayloadDecoder(scale, verify_word_sum=gyro.verify_word_sum)
        case "sdlc":
            return SdlcDecoder(
                gyro.bit_order,
                scale,
                verify_frame_check=gyro.verify_frame_check,
                verify_word_sum=gyro.verify_word_sum,
            )


def _build(key: str, classes: Classes | None, *arguments: object) -> Any:
    make = (classes or {})[key]
    try:
        return make(*arguments)
    except (Exception, SystemExit) as error:
        raise InputError(f"{key}: the driver cannot be built: {error!r}") from error

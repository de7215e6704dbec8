"""SmartMotor SM3450 servos, Class 4 and Class 5, driven in velocity mode."""

from drivers.smartmotor.dialect import Identity
from drivers.smartmotor.motor import SmartMotor, exchange_time_s
from drivers.smartmotor.replies import ReplyParser
from drivers.smartmotor.settings import MotorSettings
from drivers.transmission import Transmission
from drivers.wheel import Status
from drivers.wheel import WheelReading as MotorReading

__all__ = [
    "Identity",
    "MotorReading",
    "MotorSettings",
    "ReplyParser",
    "SmartMotor",
    "Status",
    "Transmission",
    "exchange_time_s",
]

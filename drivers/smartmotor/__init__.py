"""SmartMotor SM3450 servos, Class 4 and Class 5, driven in velocity mode."""

from drivers.smartmotor.dialect import Identity, Status
from drivers.smartmotor.handshake import MotorSettings, Transmission
from drivers.smartmotor.motor import MotorReading, SmartMotor, exchange_time_s
from drivers.smartmotor.replies import ReplyParser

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

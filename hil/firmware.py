"""The SmartMotor's command language, for Class 4 and Class 5."""

import math
import re
from collections.abc import Callable

from hil.scenario import Wheels
from hil.servo import Servo

_POWER_UP_BAUD = 9600
_BAUDS = (2400, 4800, 9600, 19200, 38400)
_CLASS_5_BAUDS = (*_BAUDS, 57600, 115200)
_BUS_VOLTAGE, _VELOCITY_LIMIT, _POSITION_ERROR = 1 << 3, 1 << 7, 1 << 6  # In Class 5's word 0.
_RECEIVE_BUFFER = 16
_STATUS_REPORTS = {b"RW", b"RW(0)"}  # These can do without the very latest motion.
_GAINS = (b"KP", b"KI", b"KL", b"KD", b"KV", b"KA")
_VARIABLES = tuple(bytes([letter]) for letter in range(ord("a"), ord("z") + 1))
_NORMAL_C, _HOT_C = 35, 82

Action = Callable[[], int | str | None]


class Firmware:
    """Executes one command at a time and returns its reply, if it has one."""

    def __init__(self, wheels: Wheels, servo: Servo) -> None:
        self.hot = self.bus_voltage_bad = False
        self._wheels, self._servo = wheels, servo
        self._class5 = wheels.motor_class == 5
        self._servo_hz, counts_per_rev = (8000.0, 8000) if self._class5 else (4069.01, 4000)
        self._rsp = wheels.rsp or ("12500/5.0.3.44" if self._class5 else "24576/412")
        if wheels.rsp and (period := re.match(r"0*([1-9]\d{3,4})/", wheels.rsp)):
            self._servo_hz = 1e8 / int(period[1])
        self._count_rad = math.tau / counts_per_rev
        self._speed, self._acceleration, self._error_limit = (
            (b"VT", b"ADT", b"EL") if self._class5 else (b"V", b"A", b"E")
        )
        self._actions = self._action_table(counts_per_rev)
        self.power_up()
        self._origin_counts = wheels.position_counts
        if servo.on:  # As the last run left it.
            self.program_runs = False
            self.baud, self._velocity_mode, self._limits_off = 38400, True, 2

    def power_up(self) -> None:
        self.baud = _POWER_UP_BAUD
        self.echo = self._wheels.echo
        self.program_runs = self._wheels.stored_program
        self._shutdown_bits = 0
        self._values = dict.fromkeys((self._speed, self._acceleration, *_GAINS, *_VARIABLES), 0)
        self._ramp_rad_s2 = 0.0
        self._set(self._error_limit, 1000)
        self._origin_counts = -round(self._servo.angle_rad / self._count_rad)
        self._wrapped = False
        self._velocity_mode = False
        self._limits_off = 0
        self._syntax_error = False
        self._servo.tripped = False

    def shut_down(self, cause: str) -> None:
        """A protection fault: the servo goes off, and stays off until `ZS`."""
        self._shutdown_bits |= {"bus_voltage": _BUS_VOLTAGE, "overspeed": _VELOCITY_LIMIT}[cause]
        self._servo.trip()

    def execute(self, command: bytes, time_s: float) -> bytes:
        if action := self._actions.get(command):
            if command not in _STATUS_REPORTS:
                self._servo.advance(time_s)
            reply = action()
            if reply is None:
                return b""
            return b"%d\r" % reply if isinstance(reply, int) else f"{reply}\r".encode()
        name, _, value = command.partition(b"=")
        settable = name in self._values and len(command) <= _RECEIVE_BUFFER
        if settable and value.removeprefix(b"-").isdigit():
            self._set(name, int(value))
        elif settable and value == b"TEMP":
            self._set(name, _HOT_C if self.hot else _NORMAL_C)
        elif settable and value == b"UJA":
            self._set(name, round(10 * self._servo.supply_v))
        elif command[:1] == b"R" and command[1:] in self._values:
            return b"%d\r" % self._values[command[1:]]
        elif command in (b"BAUD%d" % baud for baud in (_CLASS_5_BAUDS if self._class5 else _BAUDS)):
            self.baud = int(command[4:])
        else:
            self._syntax_error = True
        return b""

    def _action_table(self, counts_per_rev: int) -> dict[bytes, Action]:
        servo = self._servo
        shared: dict[bytes, Action] = {
            b"RSP": lambda: self._rsp,
            b"END": lambda: setattr(self, "program_runs", False),
            b"G": self._go,
            b"X": lambda: self._stop(self._ramp_rad_s2),
            b"S": lambda: self._stop(1e6),
            b"OFF": lambda: setattr(servo, "on", False),
            b"MV": lambda: setattr(self, "_velocity_mode", True),
            b"F": lambda: None,  # The servo is modelled as stiff at any gain.
            b"ZS": self._clear_flags,
            b"ECHO": lambda: setattr(self, "echo", True),
            b"ECHO_OFF": lambda: setattr(self, "echo", False),
        }
        if self._class5:
            return shared | {
                b"RSAMP": lambda: round(self._servo_hz),
                b"RRES": lambda: counts_per_rev,
                b"RPA": self._position,
                b"RW(0)": self._class5_status,
                b"EIGN(2)": self._release_limit,
                b"EIGN(3)": self._release_limit,
            }
        return shared | {
            b"RP": self._position,
            b"RW": self._class4_status,
            b"RPW": lambda: f"{self._position()},{self._class4_status()}",
            b"UCI": self._release_limit,
            b"UDI": self._release_limit,
        }

    def _set(self, name: bytes, value: int) -> None:
        self._values[name] = value
        if name == self._error_limit:
            self._servo.error_limit_rad = value * self._count_rad
        elif name == self._acceleration:
            units = abs(value)
            if self._class5 or self._wheels.rounds_acceleration_to_even:
                units -= units % 2
            self._ramp_rad_s2 = units / 65536 * self._count_rad * self._servo_hz**2

    def _release_limit(self) -> None:
        self._limits_off += 1

    def _go(self) -> None:
        # Nothing is wired to the limit switches. On Class 5 that reads as both being pressed.
        if self._velocity_mode and (self._limits_off >= 2 or not self._class5):
            speed = self._values[self._speed] / 65536.0 * self._count_rad * self._servo_hz
            self._servo.go(speed, self._ramp_rad_s2)

    def _stop(self, deceleration_rad_s2: float) -> None:
        if self._servo.on:
            self._servo.go(0.0, deceleration_rad_s2)

    def _position(self) -> int:
        counts = self._origin_counts + round(self._servo.angle_rad / self._count_rad)
        if -(2**31) <= counts < 2**31:
            return counts
        position = (counts + 2**31) % 2**32 - 2**31
        self._origin_counts += position - counts
        self._wrapped = True
        return position

    def _clear_flags(self) -> None:
        self._servo.tripped = self._syntax_error = self._wrapped = False
        self._shutdown_bits = 0
        if self.bus_voltage_bad:
            self.shut_down("bus_voltage")

    def _class4_status(self) -> int:
        servo = self._servo
        return (
            (servo.on and servo.target_rad_s != 0)
            | self._wrapped << 4
            | servo.tripped << 5
            | self.hot << 6
            | (not servo.on) << 7
            | self._syntax_error << 13
        )

    def _class5_status(self) -> int:
        servo = self._servo
        return (
            (not servo.tripped)
            | (not servo.on) << 1
            | (servo.on and servo.target_rad_s != 0) << 2
            | self.hot << 5
            | (self._shutdown_bits or servo.tripped * _POSITION_ERROR)
        )

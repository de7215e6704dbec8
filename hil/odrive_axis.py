"""An ODrive's axis: its properties, states, errors and watchdog. docs/odrive.md has the sources."""

import math
import struct

from hil.scenario import Wheels
from hil.servo import Servo

IDLE, CLOSED_LOOP = 1, 8
_VELOCITY_CONTROL, _POSITION_CONTROL = 2, 3
_PASSTHROUGH, _VELOCITY_RAMP = 1, 2
_AT_ONCE_RAD_S2 = 1e6
_OVERSPEED_SHARE = 1.2
_UP_AT_START_S = 60.0
_WARM_C, _HOT_C = 31.5, 104.0  # Hot enough to derate the current, and not to disarm.
_ESTIMATOR_GAIN_PER_S = 2000.0
_FLOAT32 = struct.Struct("f")

# By cause: the bits that firmware 0.5 sets, and the one bit of 0.6.
_ERRORS = {
    "trip": ({"axis.motor.error": 0x1000, "axis.error": 0x40}, 0x1000),
    "bus_voltage": ({"error": 0x4, "axis.motor.error": 0x1000000, "axis.error": 0x40}, 0x100),
    "regeneration": ({"error": 0x8, "axis.motor.error": 0x1000000, "axis.error": 0x40}, 0x800),
    "overspeed": ({"axis.controller.error": 0x1, "axis.error": 0x200}, 0x8000),
    "watchdog": ({"axis.error": 0x800}, 0x1000000),
    "uncalibrated": ({"axis.error": 0x1}, 0x40000000),
}
_WORDS_0_5 = ("error", *(f"axis.{part}error" for part in ("", "motor.", "controller.", "encoder.")))
_WORDS_0_6 = ("axis.disarm_reason", "axis.active_errors")


def single(value: float) -> float:
    """As a float32 holds it."""
    return float(_FLOAT32.unpack(_FLOAT32.pack(value))[0])


class Axis:
    """Properties are named here with `axis` in place of `axis0` or `axis1`."""

    def __init__(self, wheels: Wheels, servo: Servo) -> None:
        self.hot = self.bus_voltage_bad = False
        self.siblings: list[Axis] = []
        """The board's other axis, if it is used."""
        self._saved, self._servo, self._inertia_kg_m2 = wheels.odrive, servo, wheels.inertia_kg_m2
        self._time_s = 0.0
        self._version = tuple(map(int, wheels.odrive.firmware.split(".")))
        self.ends_checked_replies = self._version != (0, 5, 2)
        self.modern = self._version >= (0, 6)
        self._turn_on(-_UP_AT_START_S, wheels.position_counts)
        self._fed_s = 0.0
        if servo.on:  # As the last run left it.
            self._config["axis.controller.config.control_mode"] = _VELOCITY_CONTROL
            self._config["axis.controller.config.input_mode"] = _VELOCITY_RAMP
            self._input_turns_s = servo.speed_rad_s / math.tau
        elif self._saved.startup_closed_loop_control:
            self._request(CLOSED_LOOP, 0.0)

    def boot(self, time_s: float) -> None:
        """Whatever was not saved is forgotten."""
        self._turn_on(time_s, 0)
        if self._saved.startup_closed_loop_control:
            self._request(CLOSED_LOOP, time_s)

    def _turn_on(self, time_s: float, position_counts: int) -> None:
        saved, ready = self._saved, int(self._saved.calibrated)
        self._booted_s = self._fed_s = time_s
        self._origin_turns = (
            position_counts / saved.counts_per_rev - self._servo.angle_rad / math.tau
        )
        self._input_turns_s = self._runaway_turns = 0.0
        self._config: dict[str, float] = {
            "axis.config.enable_watchdog": int(saved.enable_watchdog),
            "axis.config.watchdog_timeout": saved.watchdog_timeout_s,
            "axis.config.startup_closed_loop_control": int(saved.startup_closed_loop_control),
            "axis.config.startup_encoder_index_search": int(saved.startup_encoder_index_search),
            "config.dc_max_negative_current": saved.dc_max_negative_current_a,
            "axis.controller.config.control_mode": _POSITION_CONTROL,
            "axis.controller.config.input_mode": _PASSTHROUGH,
            "axis.controller.config.vel_ramp_rate": 1.0,
            "axis.controller.config.vel_limit": saved.vel_limit_turns_s,
        }
        parts = (f"fw_version_{part}" for part in ("major", "minor", "revision"))
        self._fixed: dict[str, float] = dict(zip(parts, self._version, strict=True))
        if self.modern:
            if saved.brake_resistor:  # Only some of these boards have a place for one.
                self._fixed["config.brake_resistor0.enable"] = 1
            self._fixed["axis.config.motor.phase_resistance_valid"] = ready
            self._fixed["axis.config.motor.phase_inductance_valid"] = ready
            self._fixed["axis.commutation_mapper.status"] = 0 if ready else 9
        else:
            self._fixed |= {"axis.motor.is_calibrated": ready, "axis.encoder.is_ready": ready}
            self._fixed["config.enable_brake_resistor"] = int(saved.brake_resistor)
            self._fixed["axis.encoder.config.cpr"] = saved.counts_per_rev
        self.clear_errors()

    def advance(self, time_s: float) -> None:
        config = self._config
        if config["axis.config.enable_watchdog"]:
            expiry_s = self._fed_s + config["axis.config.watchdog_timeout"]
            if expiry_s <= time_s:
                self._servo.advance(expiry_s)
                self.disarm("watchdog")
        if (step_s := time_s - self._time_s) <= 0:
            return
        before_rad_s, self._time_s = self._servo.speed_rad_s, time_s
        self._servo.advance(time_s)
        if not self._saved.brake_resistor:
            self._limit_return_current(before_rad_s, step_s)
        if not self.modern:
            self._overflow(step_s)

    def _limit_return_current(self, before_rad_s: float, step_s: float) -> None:
        """The motor is taken to have no losses, and each axis is counted alone."""
        servo = self._servo
        power_w = self._inertia_kg_m2 * (servo.speed_rad_s**2 - before_rad_s**2) / 2 / step_s
        braking = servo.on and not servo.jammed
        if (
            braking
            and power_w / max(self._servo.supply_v, 1.0)
            < self._config["config.dc_max_negative_current"]
        ):
            for axis in (self, *self.siblings):
                axis.disarm("regeneration")

    def _overflow(self, step_s: float) -> None:
        """The position is steered towards the count, by a difference that saturates at 2³¹ counts.

        Beyond that the difference never closes, and the position runs away.
        """
        turns, most = self._turns, 2**31 / self._saved.counts_per_rev
        if abs(turns) > most or self._runaway_turns:
            side = math.copysign(1.0, self._runaway_turns or turns)
            gain = _ESTIMATOR_GAIN_PER_S * step_s * (side * turns - most)
            self._runaway_turns = side * max(abs(self._runaway_turns) + gain, 0.0)

    @property
    def _turns(self) -> float:
        return self._origin_turns + self._servo.angle_rad / math.tau

    def disarm(self, cause: str) -> None:
        words, bit = _ERRORS[cause]
        for name, bits in ({"axis.disarm_reason": bit} if self.modern else words).items():
            self._errors[name] |= bits
        self._servo.trip()

    def clear_errors(self) -> None:
        """The axis stays in its state."""
        self._errors = dict.fromkeys(_WORDS_0_6 if self.modern else _WORDS_0_5, 0)
        self._servo.tripped = False
        if self.bus_voltage_bad:
            self.disarm("bus_voltage")

    def feedback(self) -> tuple[float, float]:
        """In turns, and turns a second."""
        turns = self._turns + self._runaway_turns
        return single(turns), single(self._servo.speed_rad_s / math.tau)

    def feed_watchdog(self, time_s: float) -> None:
        self._fed_s = time_s

    def set_velocity(self, turns_s: float, time_s: float) -> None:
        self._config["axis.controller.config.control_mode"] = _VELOCITY_CONTROL
        self._input_turns_s, self._fed_s = single(turns_s), time_s
        if self._servo.on:
            self._control()

    def read(self, name: str, time_s: float) -> float | None:
        match name:
            case "axis.current_state":
                return CLOSED_LOOP if self._servo.on else IDLE
            case "axis.motor.fet_thermistor.temperature":
                return _HOT_C if self.hot else _WARM_C
            case "vbus_voltage":
                return self._servo.supply_v
            case "system_stats.uptime":
                return int(1e3 * (time_s - self._booted_s))
            case "axis.active_errors" if self.modern and self.bus_voltage_bad:
                return _ERRORS["bus_voltage"][1]
        return self._errors.get(name, self._config.get(name, self._fixed.get(name)))

    def write(self, name: str, value: float, time_s: float) -> bool:
        """False if there is no such property to write."""
        if name == "axis.requested_state":
            self._request(int(value), time_s)
        elif name in self._config:
            self._config[name] = type(self._config[name])(value)
            if self._servo.on and name.startswith("axis.controller"):
                self._control()
        else:
            return False
        return True

    def _request(self, state: int, time_s: float) -> None:
        """Any request ends closed loop. If it is entered again, the ramp starts from rest."""
        self._servo.on = False
        if state == CLOSED_LOOP and not self._saved.calibrated:
            self.disarm("uncalibrated")
        elif state == CLOSED_LOOP:
            self._fed_s = time_s
            self._control()

    def _control(self) -> None:
        """Any other control mode is taken to hold the wheel still."""
        config, servo = self._config, self._servo
        limit = config["axis.controller.config.vel_limit"]
        turns_s, rate = 0.0, _AT_ONCE_RAD_S2
        if config["axis.controller.config.control_mode"] == _VELOCITY_CONTROL:
            turns_s = max(-limit, min(limit, self._input_turns_s))
            if config["axis.controller.config.input_mode"] == _VELOCITY_RAMP:
                rate = abs(config["axis.controller.config.vel_ramp_rate"]) * math.tau
        servo.go(turns_s * math.tau, rate)
        if abs(servo.speed_rad_s) > _OVERSPEED_SHARE * limit * math.tau:
            self.disarm("overspeed")

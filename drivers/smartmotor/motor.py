"""One motor on one port: bytes and time in, a reading and bytes out."""

from drivers.smartmotor.dialect import CLASS_4, CLASS_5, Identity
from drivers.smartmotor.handshake import Handshake
from drivers.smartmotor.polls import Answer, Poll, PollMatcher
from drivers.smartmotor.replies import ReplyParser
from drivers.smartmotor.settings import MotorSettings
from drivers.tachometer import Tachometer
from drivers.transmission import Transmission
from drivers.wheel import Status, WheelReading

_TEMPERATURE_POLL, _SUPPLY_POLL = b"t=TEMP Rt ", b"t=UJA Rt "
_VOLTS_PER_COUNT = 0.1
_TEMPERATURE_PERIOD_S = 1.0
_LATE_SHARE_GAIN = 0.15
_RECONNECT_AFTER_S = 1.0
_TOP_SPEED_RAD_S = 1000.0


def exchange_time_s(baud: int) -> float:
    """How long the longest tick's commands and their last reply keep the wire busy."""
    sent = max(len(d.poll + d.go % -9_999_999 + _TEMPERATURE_POLL) for d in (CLASS_4, CLASS_5))
    return (sent + len(b"100\r")) * 10 / baud


class SmartMotor:
    """Each tick, call `read` with the bytes that arrived, then send what `command` returns."""

    def __init__(
        self, settings: MotorSettings | None = None, *, reads_supply: bool = False
    ) -> None:
        self.identity: Identity | None = None
        self.confirmed = True
        """The motor has answered everything sent so far, so it holds the last speed commanded."""
        self._settings = settings or MotorSettings()
        self._parser = ReplyParser()
        self._handshake = Handshake(self._settings)
        self._handshake_output = Transmission(b"", self._settings.baud)
        self._tachometer: Tachometer | None = None
        self._matcher = PollMatcher()
        self._now_s = self._previous_s = self._late_share = 0.0
        self._heard_s: float | None = None
        self._temperature_due_s = 0.0
        self._reads_supply, self._supply_is_due = reads_supply, False
        self._supply_v: float | None = None
        self._poll = self._poll_and_go = b""
        self._rad_s_per_unit = 1.0
        self._setpoint: int | None = None
        self._setpoint_pending = self._skipped_polls = False
        self._status = Status()
        self._temperature_c = 0
        self._dropped_out = False

    @property
    def seen(self) -> bool:
        return self.identity is not None

    @property
    def trip(self) -> str:
        identity = self.identity
        causes = identity.dialect.trips(self._status.word) if identity else []
        slows = "brakes" if identity is not None and identity.motor_class >= 5 else "coasts"
        named = f" ({', '.join(causes)})" if causes else ""
        return f"{named}: its servo is off, and it {slows}, giving its momentum to the table"

    @property
    def settled(self) -> bool:
        """Online for long enough that `steady_speed_rad_s` is known."""
        return self._tachometer is not None and self._tachometer.settled

    @property
    def steady(self) -> bool:
        """Settled, and at constant speed."""
        return self._tachometer is not None and self._tachometer.steady

    @property
    def obstacle(self) -> str:
        """Why a motor that answers is not online, as the rest of "the motor ...". Else empty."""
        return self._handshake.obstacle

    def steady_speed_rad_s(self) -> float:
        """The first speed to command, so that a wheel that already spins is not jerked."""
        if self._tachometer is None or not self.settled:
            raise RuntimeError("the wheel's speed is not known yet")
        return self._tachometer.steady_speed_rad_s()

    def reconnect(self) -> None:
        """Find and tune the motor afresh, which also clears its latched flags."""
        self._tachometer, self._handshake = None, Handshake(self._settings)
        self._handshake_output = Transmission(b"", self._settings.baud)

    def read(self, now_s: float, data: bytes) -> WheelReading:
        """Take in the bytes that have arrived. No bytes can make it raise.

        Args:
            now_s: A monotonic time.
            data: All that the port has received since the last call.
        """
        self._previous_s, self._now_s = self._now_s, now_s
        if self._heard_s is None:
            self._heard_s = now_s
        replies = self._parser.feed(data)
        speed, was_reset, unparsed = None, False, b""
        if self._tachometer is not None:
            answers = self._matcher.match(replies)
            speed, unparsed = self._take_in(answers, self._tachometer), self._matcher.unparsed
            if now_s - self._heard_s > _RECONNECT_AFTER_S:
                self.reconnect()
        if self._tachometer is None:
            was_reset = self._connect(replies)
        supply_v, self._supply_v = self._supply_v, None
        return WheelReading(
            self._tachometer is not None,
            speed,
            self._tachometer.angle_rad if self._tachometer else 0.0,
            now_s - self._heard_s,
            self._status,
            self._temperature_c,
            self._dropped_out,
            was_reset,
            unparsed,
            self._late_share,
            supply_v,
        )

    def command(self, speed_rad_s: float | None = None) -> Transmission:
        """Poll the motor, and set a new speed if one is given. It holds the last one for ever.

        Args:
            speed_rad_s: The motor ramps to it at the settings' acceleration. It is ignored until
                the motor is online.

        Returns:
            The bytes to send, and the baud rate to send them at.

        Raises:
            ValueError: The speed is not finite, or beyond any motor's.
        """
        if self._tachometer is None:
            return self._handshake_output
        if speed_rad_s is not None and not abs(speed_rad_s) <= _TOP_SPEED_RAD_S:  # Or NaN.
            raise ValueError(f"{speed_rad_s} rad/s is no speed for a motor")
        setpoint = None if speed_rad_s is None else int(speed_rad_s / self._rad_s_per_unit)
        if resynchronisation := self._matcher.resynchronisation:
            self._setpoint_pending |= setpoint != self._setpoint
            return Transmission(resynchronisation, self._settings.baud)
        data, after_go = self._poll, self._setpoint is not None
        # The maker warns against G with an unchanged setpoint.
        if setpoint is not None and (setpoint != self._setpoint or self._setpoint_pending):
            data = self._poll_and_go % setpoint
        self._setpoint, self._setpoint_pending = setpoint, False
        if with_temperature := self._now_s >= self._temperature_due_s:
            self._temperature_due_s = self._now_s + _TEMPERATURE_PERIOD_S
            data += _TEMPERATURE_POLL
        elif self._supply_is_due:
            data += _SUPPLY_POLL
        with_supply = self._supply_is_due and not with_temperature
        self._supply_is_due = self._reads_supply and with_temperature
        self._matcher.expect(Poll(self._now_s, with_temperature, after_go, with_supply))
        return Transmission(data, self._settings.baud)

    def _connect(self, replies: list[bytes]) -> bool:
        """Advance the handshake. True when it ends by finding that the motor had been reset."""
        self._handshake_output = self._handshake.step(self._now_s, replies)
        identity = self._handshake.identity
        if identity is None:
            return False
        was_reset = self.identity is not None and self._handshake.found_at_power_up_baud
        self.identity = identity
        self._poll, self._rad_s_per_unit = identity.dialect.poll, identity.rad_s_per_unit
        self._poll_and_go = identity.dialect.poll_and_go(self._settings.setpoint_before_status)
        self._tachometer = Tachometer(identity.rad_per_count, self._settings.acceleration_rad_s2)
        self._matcher, self._setpoint, self._late_share = PollMatcher(), None, 0.0
        self._heard_s, self._status, self._dropped_out = self._now_s, Status(), False
        return was_reset

    def _take_in(self, answers: list[Answer], tachometer: Tachometer) -> float | None:
        if self._matcher.dropped:  # Then commands may have been lost too.
            self._matcher.dropped, self._setpoint_pending, self._skipped_polls = False, True, True
        self.confirmed = bool(answers) and not self._setpoint_pending
        speed, late = None, False
        for poll, position, word, more in answers:
            speed = tachometer.update(poll.time_s, position, self._previous_s - poll.time_s)
            if self._skipped_polls:  # The difference spans more than the last two polls.
                speed, self._skipped_polls = None, False
            if more is not None and poll.with_supply:
                self._supply_v = more * _VOLTS_PER_COUNT
            elif more is not None:
                self._temperature_c = more
            if word != self._status.word and self.identity is not None:
                self._status = self.identity.dialect.status(word)
            self._dropped_out = self._status.servo_off and poll.after_go
            self._heard_s, late = self._now_s, poll.time_s < self._previous_s
            self._late_share += (late - self._late_share) * _LATE_SHARE_GAIN
        # A mean that ends at an older poll is not this tick's.
        return None if late else speed

"""One axis: bytes and time in, a reading and bytes out.

A tick sends a poll (position, any speed, axis state), and at times one more question.

Entering closed loop starts the board's ramp from zero, even if it is in closed loop already. So
that is asked for only of an axis that is seen idle and at rest, when it is first given a speed.

Two axes on one port each start a tick with a tag of their own, so that no reply to the other passes
for theirs. Each sends the same number of bytes in every tick, so that the second is polled evenly.
"""

import math
import re
from collections import deque

from msgspec import Struct

from drivers.odrive import protocol
from drivers.odrive.configuration import SUPPLY
from drivers.odrive.firmware import CLOSED_LOOP, IDLE, Firmware
from drivers.odrive.handshake import Handshake, ODriveSettings
from drivers.odrive.odometer import COUNTS_PER_TURN, Odometer
from drivers.odrive.protocol import Exchanges, assignment, line, question
from drivers.odrive.uptime import UPTIME, Uptime
from drivers.tachometer import Tachometer
from drivers.transmission import Transmission
from drivers.wheel import Status, WheelReading

_TEMPERATURE = "axis%d.motor.fet_thermistor.temperature"
_TEMPERATURE_PERIOD_S, _SUPPLY_PERIOD_S = 0.5, 1.0
_LATE_SHARE_GAIN = 0.15
_RECONNECT_AFTER_S = 1.0
_TOP_SPEED_RAD_S = 1000.0
_AT_REST_RAD_S = 1.5
_POLL_REPLIES = re.compile(rb"(-?\d{1,20}\.\d+) (-?\d{1,5}\.\d+)\n(\d\d?)")
_WORD = re.compile(rb"\d{1,10}")
_DECIMAL = re.compile(rb"-?\d{1,3}\.\d*")
_LONGEST_TICK_BYTES = 2 * protocol.TAG_BYTES + len(
    line(b"f 0")
    + line(b"v 0 -100.000000")
    + question("axis0.current_state")
    + assignment("axis0.requested_state", CLOSED_LOOP)
    + question(_TEMPERATURE % 0)
)
# An opening tag, the poll padded to outlast its echo, and room for checksums of any length.
_SHARED_TICK_BYTES = _LONGEST_TICK_BYTES + protocol.TAG_BYTES + protocol.TAG_REPLY_BYTES + 4


def exchange_time_s(baud: int, axes: int = 1) -> float:
    """How long the longest tick's commands and their last reply keep the wire busy."""
    sent = _LONGEST_TICK_BYTES if axes == 1 else axes * _SHARED_TICK_BYTES
    return (sent + protocol.TAG_REPLY_BYTES) * 10 / baud


class _Poll(Struct, frozen=True, gc=False):
    time_s: float
    previous_s: float
    """When the poll before it was sent."""


class _Query(Struct, frozen=True, gc=False):
    time_s: float
    name: str


class ODrive:
    """Each tick, call `read` with the bytes that arrived, then send what `command` returns."""

    def __init__(
        self, settings: ODriveSettings | None = None, *, reads_supply: bool = False
    ) -> None:
        self.firmware: Firmware | None = None
        self.confirmed = True
        """The board has answered the last poll, so it holds the last speed commanded."""
        self._settings = settings = settings or ODriveSettings()
        after_a_tag = protocol.TAG_REPLY_BYTES * settings.may_share_port
        self._ask_position = line(b"f %d" % settings.axis, after_a_tag)
        self._ask_state = question(f"axis{settings.axis}.current_state")
        self._engage = assignment(f"axis{settings.axis}.requested_state", CLOSED_LOOP)
        self._temperature = _TEMPERATURE % settings.axis
        tags = (
            protocol.TAGS_BY_AXIS[settings.axis] if settings.may_share_port else protocol.ALL_TAGS
        )
        self._link: Exchanges[object] = Exchanges(tags)
        self._uptime, self._odometer = Uptime(), Odometer()
        self._handshake = Handshake(settings, self._link, self._uptime)
        self._handshake_output = b""
        self._tachometer: Tachometer | None = None
        self._now_s = self._polled_s = self._answered_s = self._late_share = 0.0
        self._heard_s: float | None = None
        self._state, self._status = IDLE, Status()
        self._errors: dict[str, int] = {}
        self._rotation: deque[str] = deque()
        self._temperature_c, self._temperature_due_s = 0, 0.0
        self._supply_v: float | None = None
        self._supply_due_s = 0.0 if reads_supply else math.inf
        self._turns_s = math.inf
        self._go_s: float | None = None  # Since when it has been given speeds.
        self._engaging = self._dropped_out = self._may_have_reset = self._was_late = False

    @property
    def seen(self) -> bool:
        return self.firmware is not None

    @property
    def obstacle(self) -> str:
        """Why a motor that answers is not online, as the rest of "the motor ...". Else empty."""
        return self._handshake.obstacle

    @property
    def trip(self) -> str:
        causes = self.firmware.causes(self._errors) if self.firmware else []
        named = f" ({', '.join(causes)})" if causes else ""
        return f"{named}: its axis is idle, and it coasts, giving its momentum to the table"

    @property
    def settled(self) -> bool:
        """Online for long enough that `steady_speed_rad_s` is known."""
        return self._tachometer is not None and self._tachometer.settled

    @property
    def steady(self) -> bool:
        """Settled, and at constant speed."""
        return self._tachometer is not None and self._tachometer.steady

    def steady_speed_rad_s(self) -> float:
        """The first speed to command, so that a wheel that already spins is not jerked."""
        if self._tachometer is None or not self.settled:
            raise RuntimeError("the wheel's speed is not known yet")
        return self._tachometer.steady_speed_rad_s()

    def reconnect(self) -> None:
        """Set the axis up afresh, which also clears its errors."""
        self._tachometer, self._handshake_output = None, b""
        self._handshake = Handshake(self._settings, self._link, self._uptime)

    def read(self, now_s: float, data: bytes) -> WheelReading:
        """Take in all that the port has received, at a monotonic time. No bytes make it raise."""
        self._now_s = now_s
        if self._heard_s is None:
            self._heard_s = now_s
        ended = self._link.feed(data)
        speed, was_reset, unparsed = None, False, b""
        if self._tachometer is not None:
            self.confirmed = False
            for label, replies in ended:
                if isinstance(label, _Poll):
                    speed = self._take_poll(label, replies, self._tachometer)
                elif isinstance(label, _Query) and len(replies) == 1:
                    was_reset |= self._take_query(label, replies[0])
            unparsed = self._link.unparsed
            if was_reset or now_s - self._heard_s > _RECONNECT_AFTER_S:
                speed = None
                self.reconnect()
        if self._tachometer is None:
            was_reset |= self._connect(ended)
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
        """Poll the axis, and set a speed if one is given. It holds the last one for ever.

        Args:
            speed_rad_s: The wheel ramps to it at the settings' acceleration. It is ignored until
                the axis is online. An idle axis that has an error, or coasts, stays idle and is
                reported as dropped out.

        Raises:
            ValueError: The speed is not finite, or beyond any motor's.
        """
        settings, now_s = self._settings, self._now_s
        if self._tachometer is None:
            return Transmission(self._handshake_output, settings.baud)
        if speed_rad_s is None:
            data = self._ask_position + self._ask_state
            self._go_s, self._engaging = None, False
        elif abs(speed_rad_s) <= _TOP_SPEED_RAD_S:
            # Even if it is unchanged, since a board ignores a damaged line without a word.
            go = line(b"v %d %.6f" % (settings.axis, speed_rad_s / math.tau))
            data = self._ask_position + go + self._ask_state
            if self._go_s is None:
                data += self._start()
        else:
            raise ValueError(f"{speed_rad_s} rad/s is no speed for a motor")
        if settings.may_share_port:
            data = self._link.close(None) + data
        data += self._link.close(_Poll(now_s, self._polled_s))
        self._may_have_reset |= self._answered_s != self._polled_s
        self._polled_s = now_s
        if name := self._next_query():
            data += question(name) + self._link.close(_Query(now_s, name))
        if settings.may_share_port:
            data = protocol.filled(data, _SHARED_TICK_BYTES)
        return Transmission(data, settings.baud)

    def _start(self) -> bytes:
        if self._turns_s == math.inf:  # No poll has been answered yet.
            return b""
        at_rest = abs(self._turns_s) * math.tau <= _AT_REST_RAD_S
        self._go_s = self._now_s
        self._engaging = self._state == IDLE and at_rest and not self._status.tripped
        return self._engage if self._engaging else b""

    def _next_query(self) -> str:
        if self._may_have_reset:
            return UPTIME
        if self._now_s >= self._supply_due_s:
            self._supply_due_s = self._now_s + _SUPPLY_PERIOD_S
            return SUPPLY
        if self._state != CLOSED_LOOP:  # Any error ends closed loop, so none is sought until then.
            self._rotation.rotate(-1)
            return self._rotation[-1]
        if self._now_s < self._temperature_due_s:
            return ""
        self._temperature_due_s = self._now_s + _TEMPERATURE_PERIOD_S
        return self._temperature

    def _connect(self, ended: list[tuple[object, list[bytes]]]) -> bool:
        """Advance the handshake. True when it finds that a board that was online has been reset."""
        handshake, was_online = self._handshake, self.seen
        self._handshake_output = handshake.step(self._now_s, ended)
        if handshake.firmware is not None:
            self.firmware, self._odometer = handshake.firmware, Odometer(handshake.most_turns)
            acceleration_rad_s2 = self._settings.acceleration_rad_s2
            self._tachometer = Tachometer(math.tau / COUNTS_PER_TURN, acceleration_rad_s2)
            self._heard_s, self._answered_s = self._now_s, self._polled_s
            self._go_s, self._turns_s, self._late_share = None, math.inf, 0.0
            self._engaging = self._dropped_out = self._may_have_reset = False
            self._enter(handshake.state, handshake.errors)
        return was_online and handshake.found_reset

    def _enter(self, state: int, errors: dict[str, int]) -> None:
        assert self.firmware is not None
        self._state, self._errors = state, errors
        self._rotation = deque((*self.firmware.errors, self._temperature))
        self._status = self.firmware.status(state, errors, self._temperature_c)

    def _take_poll(self, poll: _Poll, replies: list[bytes], tachometer: Tachometer) -> float | None:
        if (answer := _POLL_REPLIES.fullmatch(b"\n".join(replies))) is None:
            if len(replies) == 2 and replies[0] != replies[1]:
                self._link.unparsed = b", ".join(replies)
            return None
        time_s, self._turns_s, state = poll.time_s, float(answer[2]), int(answer[3])
        counts = self._odometer.counts(time_s, float(answer[1]), self._turns_s)
        speed = tachometer.update(time_s, counts, self._polled_s - time_s)
        if state != self._state:
            self._enter(state, {})
        late = time_s != self._polled_s
        # A late poll may have been delayed on its way out, and so have seen a later position.
        if late or self._was_late or poll.previous_s != self._answered_s:
            speed = None
        self._heard_s, self._answered_s, self._was_late = self._now_s, time_s, late
        self._late_share += (late - self._late_share) * _LATE_SHARE_GAIN

        go_s = self._go_s
        off = state != CLOSED_LOOP and go_s is not None and time_s > go_s
        self.confirmed, self._dropped_out = not (late or off), off and not self._engaging
        if self._engaging and go_s is not None and time_s >= go_s:
            self._engaging = False
            if off:  # The poll that held the request was lost, so the request is made again.
                self._go_s = None
        return speed

    def _take_query(self, query: _Query, reply: bytes) -> bool:
        """True if the reply shows a reset."""
        assert self.firmware is not None
        name = query.name
        if not (_DECIMAL if name in (self._temperature, SUPPLY) else _WORD).fullmatch(reply):
            self._link.unparsed = reply or b"\n"
            return False
        if name == UPTIME:
            self._may_have_reset = False
            return self._uptime.shows_reset(int(reply), query.time_s, self._now_s)
        if name == SUPPLY:
            self._supply_v = float(reply)
        elif name == self._temperature:
            self._temperature_c = round(float(reply))
        elif self._state != CLOSED_LOOP and name in self.firmware.errors:
            self._errors[name] = int(reply)
        self._status = self.firmware.status(self._state, self._errors, self._temperature_c)
        return False

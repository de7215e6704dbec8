"""Coverage-guided fuzzing of the parsers. Needs the `benchmark` extra.

Usage: fuzz_parsers.py board|sdlc|payload|motor|vn100|odrive [libFuzzer flags: -max_total_time=60]

No input may raise, grow a buffer, decode differently when split, or prevent recovery. The input
chooses among junk and valid pieces, since chance alone would never pass a checksum or a 1 g test.
"""

import math
import sys
from collections.abc import Callable
from typing import Any

import atheris
import numpy as np

with atheris.instrument_imports(include=["drivers"]):
    from drivers.ln200 import BoardDecoder, Ln200, PayloadDecoder, SdlcDecoder
    from drivers.odrive import ODrive
    from drivers.smartmotor import ReplyParser, SmartMotor
    from drivers.vn100 import SentenceParser, Vn100

from hil.framing import BoardFraming, PayloadFraming, SdlcFraming
from hil.rig import Rig
from hil.scenario import Packet, Scenario

COUNTS = np.array([[n % 5, -n % 7, -402 + n % 3, n % 2, 0, -1] for n in range(40)])
BOARD = BoardFraming(Packet()).packets(COUNTS, 0)
SDLC = SdlcFraming(3000, "lsb_first").packets(COUNTS[:4], 0)
PAYLOADS = PayloadFraming().packets(COUNTS, 0)
REPLIES = (b"24576/412\r", b"12500/5.0.3.44\r", b"8000\r", b"0\r1\r", b"35\r", b"-2147483648\r")
SENTENCES = (
    b"$VNIMU,-00.0350,+00.4222,-00.6643,-00.015,+00.019,+09.948,+00.002066,-00.008442,-00.044656,"
    b"+20.7,+084.322*66\r\n",
    b"$VNERR,03*72\r\n",
    b"$VNWRG,75,0,20,00*F819\r\n",
)


def pieces(data: bytes, valid: tuple[bytes, ...]) -> list[bytes]:
    source, chosen = atheris.FuzzedDataProvider(data), []
    while source.remaining_bytes():
        piece = source.PickValueInList(list(valid))
        match source.ConsumeIntInRange(0, 2):
            case 0:
                piece = source.ConsumeBytes(source.ConsumeIntInRange(0, 80))
            case 1:
                piece = piece[source.ConsumeIntInRange(0, len(piece)) :]
        chosen.append(piece)
    return chosen


def check_parser(make: Callable[[], Any], stream: list[bytes], clean: bytes, most: int) -> None:
    parser, decoded = make(), []
    for piece in stream:
        decoded += parser.feed(piece)
        assert parser.buffered_bytes <= most
    if not isinstance(parser, PayloadDecoder):  # Where its sum is ambiguous, the reads settle it.
        assert decoded == make().feed(b"".join(stream))
    assert parser.feed(clean)[-1] == make().feed(clean)[-1]


def check_gyro(decoder: Callable[[], Any], data: bytes, clean: bytes, most: int) -> None:
    stream, gyro = pieces(data, (clean[:126], clean)), Ln200(decoder())
    check_parser(decoder, stream, clean, most)
    for piece in stream:
        assert math.isfinite(sum(gyro.read(piece).rate_rad_s))


def check_motor(data: bytes) -> None:
    stream, motor = pieces(data, REPLIES), SmartMotor()
    check_parser(ReplyParser, stream, b"\r12\r", 48)
    for tick, piece in enumerate(stream):
        speed = motor.read(tick / 20, piece).speed_rad_s
        assert speed is None or math.isfinite(speed)
        assert not motor.settled or math.isfinite(motor.steady_speed_rad_s())
        assert b" G " not in motor.command().data


def check_vn100(data: bytes) -> None:
    stream, gyro = pieces(data, SENTENCES), Vn100(230_400, 100)
    check_parser(SentenceParser, stream, SENTENCES[0], 400)
    for tick, piece in enumerate(stream):
        assert math.isfinite(sum(gyro.read(piece).rate_rad_s))
        assert b"WNV" not in gyro.command(tick / 20).data


def check_odrive(data: bytes) -> None:
    """Replies must echo their questions' tags, so the valid ones come from a simulated board."""
    source, motor = atheris.FuzzedDataProvider(data), ODrive()
    rig, baud = Rig(Scenario(wheels={"protocol": "odrive"})), 115_200
    rig.gyro_powered = False
    for tick in range(1, 30):
        rig.advance(tick * 50_000_000)
        replies = bytearray(rig.read("z", baud))
        at, lost = source.ConsumeIntInRange(0, len(replies)), source.ConsumeIntInRange(0, 40)
        replies[at : at + lost] = source.ConsumeBytes(source.ConsumeIntInRange(0, 40))
        speed = motor.read(tick / 20, bytes(replies)).speed_rad_s
        assert speed is None or abs(speed) < 1
        sent, baud = motor.command()
        rig.write("z", sent, baud)


TARGETS: dict[str, Callable[[bytes], None]] = {
    "board": lambda data: check_gyro(BoardDecoder, data, BOARD, 5 * 21 - 1),
    "sdlc": lambda data: check_gyro(SdlcDecoder, data, SDLC, 36),
    "payload": lambda data: check_gyro(PayloadDecoder, data, PAYLOADS, 5 * 26 - 1),
    "motor": check_motor,
    "vn100": check_vn100,
    "odrive": check_odrive,
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(__doc__)
    atheris.Setup([sys.argv[0], *sys.argv[2:]], TARGETS[sys.argv[1]])
    atheris.Fuzz()

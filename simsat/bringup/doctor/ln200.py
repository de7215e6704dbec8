"""What only an LN-200 needs: its settings are found from its bytes before its driver reads them."""

from collections.abc import Sequence
from pathlib import Path

from simsat.bringup.doctor.capture import Capture
from simsat.bringup.doctor.check import Check, graded
from simsat.bringup.doctor.gyro_stream import FROZEN, SILENT, Stream
from simsat.bringup.doctor.ln200_link import Link, understand
from simsat.bringup.doctor.native_frames import Checksum
from simsat.bringup.doctor.packet_length import repeats_itself
from simsat.errors import InputError
from simsat.settings.drivers import make_ln200
from simsat.settings.gyro import Gyro
from simsat.settings.overlay import changed_keys

_MOST_CAPTURE_BYTES = 1_000_000
_PACKET_NAMES = {"sdlc": "SDLC frames", "payload": "deframed payloads"}
_REMEDIES = {
    "freeze": "An LN-200's interface board does this for 2 s every few minutes.",
    "1 g": "An LN-200's unit is gyro.velocity_m_s_per_count.",
    "status": "If the data look sound, the word may be no status word: set "
    "gyro.packet.status_index to null.",
}


def load_capture(path: Path, gyro: Gyro) -> Capture:
    if not path.is_file():
        raise InputError(f"--capture {path}: no such file")
    try:
        with path.open("rb") as file:
            capture = Capture.saved(file.read(_MOST_CAPTURE_BYTES))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if understand(capture, gyro) is None:
        raise InputError(f"{path} holds no packets of a gyro at rest")
    return capture


def decode(captures: Sequence[Capture], heard_as: Gyro, believed: Gyro) -> Stream:
    """Reads the first capture under the settings found, so a wrong profile hides nothing else.

    `heard_as` is `believed` at the baud rate of that capture. The others narrow down the layout.
    """
    (capture, *earlier), checks = captures, []
    link = understand(capture, heard_as, earlier)
    if link is None and earlier and (link := understand(capture, heard_as)):
        detail = "no one layout and marker fits them all; only the first is used"
        remedy = "Use captures of one board. If these are, no byte stays steady to serve as marker."
        checks.append(Check("gyro", "captures", "fail", detail, remedy))
    if link is None:
        return Stream(capture.data, believed, [_unreadable(capture)])
    checks.append(_settings(link, believed))
    checks += [_checksum(each, verified=getattr(believed, each.key)) for each in link.checksums]
    return Stream(
        capture.data,
        link.gyro,
        checks,
        list(map(make_ln200(link.gyro).read, capture.pieces)),
        link.packet_rate_hz,
        capture.rate_sigma,
        link.ambiguities,
        has_status=link.gyro.protocol != "board" or link.gyro.packet.status_index is not None,
        remedies=_REMEDIES,
    )


def _unreadable(capture: Capture) -> Check:
    if not capture.pieces:
        detail = SILENT
        remedy = "Check the power of the gyro and its board, the cable, and that this is its port."
    elif repeats_itself(capture.data):
        detail = FROZEN
        remedy = "The board is frozen or hears no sensor: cycle its power and check that cable."
    else:
        detail = f"{len(capture.data)} bytes, in which no three 16-bit words read as a steady 1 g"
        remedy = (
            "Keep the table still, and check the wiring and that this is the gyro's port. "
            "Give an unusual baud rate with --set gyro.baud=N. The LN-200's own line is "
            "synchronous, and needs a bridge or a card between it and the computer."
        )
    return Check("gyro", "stream", "fail", detail, remedy)


def _settings(link: Link, believed: Gyro) -> Check:
    gyro = link.gyro
    detail = _PACKET_NAMES.get(gyro.protocol, f"{gyro.packet.length}-byte packets")
    if link.packet_rate_hz is not None and gyro.protocol != "payload":
        detail += f" at {gyro.line_baud} baud"
    switches = [checksum.key for checksum in link.checksums]  # Each has a check of its own.
    wrong = [key for key in changed_keys(believed, gyro) if key not in switches]
    detail += f"; the profile differs in {', '.join(wrong)}" if wrong else ", as the profile says"
    remedy = "Put the lines below into your profile."
    if "packet_rate_hz" in wrong:
        remedy += " A unit with another rate may have another gyro.angle_rad_per_count too."
    return graded("gyro", "stream", detail, remedy, fail=bool(wrong))


def _checksum(checksum: Checksum, *, verified: bool) -> Check:
    failures = checksum.frames - checksum.holds
    detail = f"fails in {failures} of {checksum.frames} frames{'' if verified else ', and is off'}"
    if not verified:
        remedy = f"It holds, so set gyro.{checksum.key} to true again."
        return graded("gyro", checksum.name, detail, remedy, warn=not checksum.follows_another_rule)
    remedy = (
        "This unit or its bridge may compute it by another rule. If the gyro's other checks pass, "
        f"set gyro.{checksum.key} to false."
    )
    return graded("gyro", checksum.name, detail, remedy, fail=checksum.follows_another_rule)

"""Takes the doctor to the computer, then to each device that the user named."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from drivers.serial_port import PortError, SerialPort
from simsat.bringup import host_checks
from simsat.bringup.capture import Capture
from simsat.bringup.check import Check, port_lost
from simsat.bringup.gyro_checks import check_gyro, not_understood
from simsat.bringup.gyro_link import capture_gyro, understand
from simsat.bringup.overlay import changed_keys
from simsat.bringup.wheel_checks import check_wheel
from simsat.cli.common import say
from simsat.cli.devices import Devices, fresh_path
from simsat.cli.doctor_report import Report
from simsat.errors import InputError
from simsat.runtime.bench import Clock, Port, RealClock
from simsat.settings.profile import Gyro, Profile
from simsat.telemetry.new_file import require_creatable, write_new

_WHEELS = ("wheel x", "wheel y", "wheel z")
_MOST_CAPTURE_BYTES = 1_000_000


def examine(
    devices: Devices, profile: Profile, capture_files: Sequence[Path], save_to: Path | None
) -> Report:
    saved = [_load(path, profile.gyro) for path in capture_files]
    paths = {} if devices.simulated else devices.named_paths(profile)
    if save_to is not None:
        require_creatable(save_to)
        if not (devices.simulated or "gyro" in paths):
            raise InputError("--save-capture needs a gyro to listen to: give --gyro PORT")

    report = Report(devices.simulated, {} if devices.simulated else host_checks.serial_ports())
    with contextlib.ExitStack() as stack:
        if devices.simulated:
            bench, _ = stack.enter_context(devices.open(profile))
            clock, ports = bench.clock, dict(zip(("gyro", *_WHEELS), bench.ports, strict=True))
        else:
            if not (paths or saved):
                report.checks.append(host_checks.check_permissions(report.serial_ports))
            clock, ports = RealClock(), _open_each(paths, profile, stack, report)

        if "gyro" in ports:
            _visit_gyro(ports.pop("gyro"), clock, profile, saved, save_to, report)
        elif saved:
            _judge_gyro(saved[0], profile.gyro, saved[1:], profile, report)
        for device, port in ports.items():
            say(f"Asking {device}")
            report.checks += check_wheel(device, port, clock, profile)
        report.checks += host_checks.check_timing(clock, profile.period_ns, real=not devices.sim)
    report.checks.append(host_checks.check_disk(fresh_path("run").parent))
    return report


def _open_each(
    paths: dict[str, str], profile: Profile, stack: contextlib.ExitStack, report: Report
) -> dict[str, Port]:
    ports: dict[str, Port] = {}
    for device, path in paths.items():
        twins = [other for other in ports if Path(paths[other]).resolve() == Path(path).resolve()]
        baud = profile.gyro.line_baud if device == "gyro" else profile.wheels.baud
        if twins:
            detail, remedy = f"{path} is given for {twins[0]} too", "Give each device its own port."
            report.checks.append(Check(device, "port", "fail", detail, remedy))
            continue
        try:
            ports[device] = stack.enter_context(contextlib.closing(SerialPort(path, baud)))
        except PortError as error:
            remedy = str(error).removeprefix(f"cannot open {path}: ")
            report.checks.append(Check(device, "port", "fail", f"cannot open {path}", remedy))
        else:
            report.checks.append(Check(device, "port", "ok", path))
    return ports


def _visit_gyro(
    port: Port,
    clock: Clock,
    profile: Profile,
    saved: Sequence[Capture],
    save_to: Path | None,
    report: Report,
) -> None:
    say("Listening to the gyro; keep the table still")
    capture, gyro = capture_gyro(port, clock, profile.gyro)
    if save_to is not None and capture.pieces:
        write_new(save_to, capture.data)
        say(f"Saved the capture as {save_to}")
    if port.lost:
        report.checks.append(port_lost("gyro"))
    else:
        _judge_gyro(capture, gyro, saved, profile, report)


def _judge_gyro(
    capture: Capture, gyro: Gyro, earlier: Sequence[Capture], profile: Profile, report: Report
) -> None:
    link = understand(capture, gyro, earlier)
    if link is None and earlier and (link := understand(capture, gyro)):
        detail = "no one layout and marker fits them all; only the first is used"
        remedy = "Use captures of one board. If these are, no byte stays steady to serve as marker."
        report.checks.append(Check("gyro", "captures", "fail", detail, remedy))
    if link is None:
        report.checks.append(not_understood(capture))
        return
    report.checks += check_gyro(capture, link, profile)
    report.ambiguities = link.ambiguities
    if keys := changed_keys(profile.gyro, link.gyro):
        if "packet" in keys:  # Its indices make sense only together.
            keys["packet"] = link.gyro.packet.model_dump()
        report.profile_keys = {"gyro": keys}


def _load(path: Path, gyro: Gyro) -> Capture:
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

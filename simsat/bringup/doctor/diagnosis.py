"""What `simsat doctor` found, in words and as JSON."""

import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any

from simsat.bringup.doctor.check import Check
from simsat.output.text import printable, table
from simsat.settings.overlay import profile_lines


@dataclass
class Diagnosis:
    simulated: bool
    serial_ports: dict[str, str]
    checks: list[Check] = field(default_factory=list)
    profile_keys: dict[str, Any] = field(default_factory=dict)
    """What the profile must say, where it says something else."""
    ambiguities: tuple[str, ...] = ()

    @property
    def failures(self) -> int:
        return sum(check.verdict == "fail" for check in self.checks)

    def as_fields(self) -> dict[str, object]:
        return {
            "passed": not self.failures,
            "simulated": self.simulated,
            "serial_ports": self.serial_ports,
            "checks": [asdict(check) for check in self.checks],
            "profile": self.profile_keys,
            "ambiguities": self.ambiguities,
        }

    def as_text(self) -> str:
        parts = []
        if self.serial_ports:
            listed = [(path, printable(what)) for path, what in self.serial_ports.items()]
            parts.append(table(["serial port", "description"], listed))
        rows = [(c.device, c.name, _shown(c), printable(c.detail)) for c in self.checks]
        parts.append(table(["device", "check", "result", "found"], rows))
        if remedies := self._remedies():
            parts.append(_bullets("What to do:", remedies))
        if self.profile_keys:
            parts.append(f"For your profile:\n\n{profile_lines(self.profile_keys).rstrip()}")
        if self.ambiguities:
            parts.append(_bullets("Still open in the packet layout:", list(self.ambiguities)))
        parts.append(self._conclusion())
        return "\n\n".join(parts)

    def _remedies(self) -> list[str]:
        """Checks that share a remedy share a line."""
        subjects: dict[str, list[str]] = {}
        for check in self.checks:
            if check.remedy:
                subjects.setdefault(check.remedy, []).append(f"{check.device} {check.name}")
        return [f"{', '.join(dict.fromkeys(who))}: {remedy}" for remedy, who in subjects.items()]

    def _conclusion(self) -> str:
        text = f"{self.failures or 'None'} of {len(self.checks)} checks failed"
        text += " (simulated)." if self.simulated else "."
        if all(check.device == "host" for check in self.checks):
            text += " No device was checked: give --gyro PORT, --wheels X,Y,Z or both."
        return text


def _shown(check: Check) -> str:
    return "FAIL" if check.verdict == "fail" else check.verdict


def _bullets(title: str, items: list[str]) -> str:
    wrapper = textwrap.TextWrapper(100, "- ", "  ", break_on_hyphens=False)
    return "\n".join([title, *map(wrapper.fill, items)])

"""One line of the doctor's report."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["ok", "warn", "fail"]


@dataclass(frozen=True)
class Check:
    device: str
    name: str
    verdict: Verdict
    detail: str
    remedy: str = ""


def graded(
    device: str, name: str, detail: str, remedy: str, *, fail: bool = False, warn: bool = False
) -> Check:
    """The remedy is kept only if something is wrong."""
    verdict: Verdict = "fail" if fail else "warn" if warn else "ok"
    return Check(device, name, verdict, detail, remedy if fail or warn else "")

"""How runs are to be turned into inertias."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from simsat.errors import InputError
from simsat.output.new_file import require_creatable
from simsat.output.pictures import require_picture_file
from simsat.settings.overrides import Overrides

Files = str | Path | Iterable[str | Path]
"""Recordings, logs, or folders of them."""

PLOT_MAKER = "simsat estimate"
_WHEEL_INERTIA_RANGE_KG_M2 = (1e-12, 1e12)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The flags of `simsat estimate` and `simsat detect`. docs/estimation.md explains each.

    Args:
        axis: The body axis.
        method: The likelihood fit, or one of the published methods for comparison.
        weight: For rate-match: 1, 2 or 5 while the body moves.
        wheel_gain: For response-match: torque delivered over commanded.
        combine: How runs are averaged. By default by precision for the likelihood fit.
        keep_outliers: Do not reject runs by Grubbs's test.
        profile: A name or a file. By default the recorded profile, if there is one.
        overrides: Changes to that profile.
        wheel_inertia: In kg·m². By default the profile's.
        scale_sigma: The error of wheel inertia and gyro scale together, in percent.
        wheel_sign: -1 reverses the wheel speeds.
        window: "T0:T1", in seconds of each run's own time, or several of those.
        report: A new HTML file, for a page with plots.
        plot: A PNG, SVG or PDF file, one column wide: the fit of one run, or each of several.

    Raises:
        InputError: A value is out of range, or the report or the plot could not be written.
    """

    axis: Literal["x", "y", "z"] = "z"
    method: Literal["likelihood", "momentum", "rate-match", "response-match"] = "likelihood"
    weight: float | None = None
    wheel_gain: float | None = None
    combine: Literal["precision", "mean", "best-half", "mismatch"] | None = None
    keep_outliers: bool = False
    profile: str | None = None
    overrides: Overrides | None = None
    wheel_inertia: float | None = None
    scale_sigma: float | None = None
    wheel_sign: int = 1
    window: str | Sequence[str] | None = None
    report: str | Path | None = None
    plot: str | Path | None = None

    def __post_init__(self) -> None:
        least, most = _WHEEL_INERTIA_RANGE_KG_M2
        if self.wheel_inertia is not None and not least <= self.wheel_inertia <= most:
            raise InputError(f"the wheel inertia must lie between {least:g} and {most:g} kg·m²")
        if not 0 <= (self.scale_sigma or 0) <= 100:
            raise InputError("--scale-sigma is a percentage between 0 and 100")
        if self.plot:
            require_picture_file(Path(self.plot), PLOT_MAKER)
        if self.report:
            if Path(self.report).suffix.lower() not in (".html", ".htm"):
                raise InputError(f"--report needs a name that ends in .html, not {self.report}")
            require_creatable(Path(self.report))


def paths_of(files: Files) -> list[Path]:
    paths = [Path(files)] if isinstance(files, str | Path) else list(map(Path, files))
    if not paths:
        raise InputError("no file was given")
    return paths

"""What `simsat compare` found, in words and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from statistics import median

from simsat.output.notation import significant
from simsat.output.text import printable, table
from simsat.twin.prediction import Prediction
from simsat.twin.scores import Score, pooled_score

HEADING = (
    *("Signal", "Fit, %", "Rms", "From noise"),
    *("Horizon: fit, %", "Rms", "From noise", "Explained"),
)
_MOST_NAMED = 3
_FAR_TOO_NOISY = 2.5


@dataclass(frozen=True)
class ComparedRun:
    prediction: Prediction
    scores: Sequence[Score]
    was_fitted: bool

    @property
    def unexplained(self) -> list[Score]:
        """The worst first."""
        failed = [each for each in self.scores if each.consistent is False]
        return sorted(
            failed, key=lambda each: -each.worst.rms / each.worst.limit_rms if each.worst else 0
        )

    @property
    def title(self) -> str:
        own = self.prediction
        mode = own.mode.replace("-", " ")
        return printable(f"{own.name}: {mode}, with a horizon of {own.horizon_s:.3g} s")

    def rows(self) -> list[list[str]]:
        return [
            [
                each.name,
                *(_percent(each.fit_percent), _number(each.rms), _number(each.expected_rms)),
                _percent(each.horizon_fit_percent),
                *(_number(each.horizon_rms), _number(each.horizon_expected_rms)),
                {True: "yes", False: "NO", None: "not tested"}[each.consistent],
            ]
            for each in self.scores
        ]

    def sentences(self) -> list[str]:
        failed = self.unexplained
        said = ["The scenario's own noise explains the residual."]
        if failed:
            named = [_where(each) for each in failed[:_MOST_NAMED]]
            more = [f"and {len(failed) - len(named)} more"] if failed[_MOST_NAMED:] else []
            said = [f"The residual is too large on {'; '.join(named + more)}."]
        elif self._has_too_much_noise:
            said.append("That noise is far larger than this run's, so the test is weak.")
        return said

    def as_fields(self) -> dict[str, object]:
        own = self.prediction
        return {
            "name": own.name,
            "mode": own.mode,
            "horizon_s": own.horizon_s,
            "wheel_delay_s": own.wheel_delay_s,
            "fitted": self.was_fitted,
            "consistent": not self.unexplained,
            "signals": [
                _score_fields(each) | {"consistent": each.consistent} for each in self.scores
            ],
            "unexplained": [
                {"name": each.name} | each.worst._asdict()
                for each in self.unexplained
                if each.worst
            ],
        }

    @property
    def _has_too_much_noise(self) -> bool:
        shares = [band.rms / band.expected_rms for each in self.scores for band in each.bands]
        return bool(shares) and median(shares) < 1 / _FAR_TOO_NOISY


@dataclass(frozen=True)
class Verdict:
    runs: Sequence[ComparedRun]
    """Each run in each of its modes, the closed loop first."""

    @property
    def consistent(self) -> bool:
        return not any(run.unexplained for run in self.runs)

    def as_text(self) -> str:
        parts = [
            "\n\n".join([run.title, table(HEADING, run.rows()), "\n".join(run.sentences())])
            for run in self.runs
        ]
        return "\n\n".join([*parts, "\n".join(self.conclusion())])

    def conclusion(self) -> list[str]:
        said = [
            f"The scenario is {'' if self.consistent else 'not '}consistent with the measurements."
        ]
        if fitted := dict.fromkeys(run.prediction.name for run in self.runs if run.was_fitted):
            names = printable(", ".join(fitted))
            said.append(f"It was fitted to {names}, so compare it with another run as well.")
        return said

    def as_fields(self) -> dict[str, object]:
        first: dict[str, ComparedRun] = {}
        for run in self.runs:
            first.setdefault(run.prediction.name, run)
        predictions = [run.prediction for run in first.values()]
        names = dict.fromkeys(each.name for run in first.values() for each in run.scores)
        return {
            "consistent": self.consistent,
            "fitted": any(run.was_fitted for run in self.runs),
            "signals": [_score_fields(pooled_score(predictions, name)) for name in names],
            "runs": [run.as_fields() for run in self.runs],
        }


def _score_fields(score: Score) -> dict[str, object]:
    return {key: value for key, value in asdict(score).items() if key != "bands"}


def _where(score: Score) -> str:
    assert score.worst is not None
    band = score.worst
    size = "where its noise gives none"
    if band.gain is not None:
        size = f"where the measurement is {band.gain:.3f} times the simulation"
    elif band.rms < 1e4 * band.expected_rms:
        size = f"{significant(band.rms / band.expected_rms, 2)} times what its noise gives"
    return f"{score.name} near {significant(band.peak_hz, 2)} Hz, {size}"


def _percent(value: float | None) -> str:
    return "" if value is None else f"{value:.1f}" if value > -100 else "below -100"


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.2g}"

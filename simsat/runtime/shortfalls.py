"""What went wrong with the flight computer itself during a run, for the end-of-run report."""

from typing import NamedTuple

from simsat.runtime.loop import Flight

_NOTABLE_SHARE = 0.02  # Of the ticks. A busy computer misses fewer.
_SPOILING_SHARE = 0.25


class Shortfall(NamedTuple):
    words: str
    spoils_the_run: bool
    """The exit status is then not 0."""


def shortfalls(flight: Flight) -> list[Shortfall]:
    found, due = [], flight.frames + flight.missed_ticks
    if flight.missed_ticks > _NOTABLE_SHARE * due:
        period_s = flight.duration_s / max(due - 1, 1)
        why = "The computer was busy with something else"
        if flight.longest_work_s > period_s:
            why = (
                f"A tick took up to {flight.longest_work_s * 1e3:.0f} ms of its "
                f"{period_s * 1e3:.0f} ms; make your own code faster, or lower rate_hz"
            )
        words = f"Warning: {flight.missed_ticks} of {due} ticks were missed. {why}."
        found.append(Shortfall(words, flight.missed_ticks > _SPOILING_SHARE * due))
    if flight.recording_loss:
        found.append(Shortfall(f"Warning: {flight.recording_loss}.", spoils_the_run=True))
    return found


def is_spoiled(flight: Flight) -> bool:
    return any(each.spoils_the_run for each in shortfalls(flight))

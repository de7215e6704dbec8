"""The options that `sweep` and `campaign` share, and the progress bar of any long command."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from simsat.cli.output import say


@dataclass(frozen=True)
class WorkerOptions:
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes. Default: all cores.")] = None
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None

    @contextlib.contextmanager
    def with_bar(self, title: str) -> Iterator[dict[str, Any]]:
        """The keyword arguments for `sweep` or `run_campaign`."""
        with progress_bar(title) as progress:
            yield vars(self) | {"progress": progress, "say": say}


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Takes how much is done, and how much there is."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=2) as bars:
        bar = bars.add_task(title, visible=False)
        yield lambda done, total: bars.update(bar, completed=done, total=total, visible=True)

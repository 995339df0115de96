"""A bar on the terminal that counts runs or steps."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from fep_studies.workers import RunCounter


@contextmanager
def run_counter(title: str) -> Iterator[RunCounter]:
    """A bar on standard error, from the first count on."""
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=Console(stderr=True), refresh_per_second=2)
    task = bar.add_task(title)

    def count(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        bar.start()

    try:
        yield count
    finally:
        if bar.live.is_started:
            bar.stop()

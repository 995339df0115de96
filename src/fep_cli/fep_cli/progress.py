"""A bar on the terminal that counts runs, steps or megabytes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

_WORTH_A_BAR = 20e6  # [bytes]


@contextmanager
def run_counter(title: str) -> Iterator[Callable[[int, int], None]]:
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


@contextmanager
def reading_bar(path: Path) -> Iterator[Callable[[int, int], None] | None]:
    """A counter of bytes, if the file is large enough for anyone to wait."""
    if not path.is_file() or path.stat().st_size < _WORTH_A_BAR:
        yield None
        return
    with run_counter("Reading, MB") as count:
        total = round(path.stat().st_size / 1e6)
        has_begun = False

        def count_bytes(done: int, size: int) -> None:
            nonlocal has_begun
            has_begun = True
            count(total * done // size, total)

        yield count_bytes
        if has_begun:
            count(total, total)

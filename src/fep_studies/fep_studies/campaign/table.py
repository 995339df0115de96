"""The CSV file with one row per run, which is also what a campaign resumes from."""

import csv
import json
import math
from collections.abc import Iterable, Iterator
from itertools import chain, tee
from pathlib import Path
from typing import Any

from fep_core.errors import FepError, printable
from fep_studies.campaign.definition import Case
from fep_studies.campaign.outcome import VERDICTS, Outcome, crashed, fly
from fep_studies.workers import Lost, Workers, with_plugins

_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet runs such a cell, unless a quote comes first


class RunTable:
    """Rows are written in the order of the cases, each as soon as its turn comes.

    So the file does not depend on the workers, and an interrupted one is a prefix of the whole.
    """

    def __init__(self, path: Path, varied: Iterable[str], workers: Workers) -> None:
        self._path = path
        self._workers = workers
        header = [
            "run",
            "protection",
            "seed",
            *(k for k in varied if k != "seed"),
            *Outcome._fields,
        ]
        path.parent.mkdir(exist_ok=True)
        _drop_unfinished_line(path)
        _add_new_columns(path, header)
        self._recorded = csv.reader(self._lines())
        found = next(self._recorded, None)
        if found is None:
            self._append(header)
        elif found != header:
            raise self._foreign()

    def complete(self, cases: Iterable[Case]) -> Iterator[tuple[Case, Outcome]]:
        """Each case with its outcome: from the file while it has rows, and then by flying."""
        cases = iter(cases)
        for case in cases:
            row = next(self._recorded, None)
            if row is None:
                yield from self._fly(chain([case], cases))
                return
            yield case, self._read(case, row)

    def _fly(self, cases: Iterable[Case]) -> Iterator[tuple[Case, Outcome]]:
        sent, kept = tee(cases)
        for answer, case in zip(self._workers.map(with_plugins(fly), sent), kept, strict=True):
            outcome = crashed(answer.reason) if isinstance(answer, Lost) else answer
            self._append([*_identity(case), *map(_cell, outcome)])
            yield case, outcome

    def _read(self, case: Case, row: list[str]) -> Outcome:
        identity, row = ([*map(_unquoted, cells)] for cells in (_identity(case), row))
        cells = zip(Outcome.__annotations__.values(), row[len(identity) :], strict=True)
        try:
            outcome = Outcome._make(
                cell if kind is str else float(cell or "nan") for kind, cell in cells
            )
        except ValueError:
            raise self._foreign() from None
        if row[: len(identity)] != identity or outcome.verdict not in VERDICTS:
            raise self._foreign()
        return outcome

    def _lines(self) -> Iterator[str]:
        with self._path.open(encoding="utf-8", errors="replace") as file:
            yield from file

    def _append(self, row: list[str]) -> None:
        with self._path.open("a", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerow(row)

    def _foreign(self) -> FepError:
        return FepError(
            f"{self._path}: line {self._recorded.line_num} is not as this campaign wrote it; "
            "restore the file, or choose another --out"
        )


def _drop_unfinished_line(path: Path) -> None:
    with path.open("a+b") as file:
        file.seek(0)
        file.truncate(sum(len(line) for line in file if line.endswith(b"\n")))


def _add_new_columns(path: Path, header: list[str]) -> None:
    """Widen the table of an earlier release. Its runs stay, with the new cells empty."""
    with path.open("rb") as old:
        found = next(csv.reader([old.readline().decode(errors="replace").strip()]))
        added = header[len(found) :]
        if "error" not in found or found + added != header or not added:
            return
        old.seek(0)
        draft = path.with_name(f".{path.name}.draft")
        with draft.open("wb") as new:
            new.write(b",".join([old.readline().rstrip(), *map(str.encode, added)]) + b"\n")
            new.writelines(line.rstrip(b"\r\n") + b"," * len(added) + b"\n" for line in old)
    draft.replace(path)


def _identity(case: Case) -> list[str]:
    return [str(case.number), case.protection, str(case.seed), *map(_cell, case.values.values())]


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    if not isinstance(value, str):
        return json.dumps(value)
    text = printable(" ".join(value.split()))
    return "'" + text if text.startswith(_FORMULA_STARTS) else text


def _unquoted(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_STARTS) else cell

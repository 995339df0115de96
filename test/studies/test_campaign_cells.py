"""A campaign's table is opened in spreadsheets."""

import csv

from fep_studies.campaign.definition import Case
from fep_studies.campaign.table import RunTable
from fep_studies.workers import Lost


class _Dying:
    def map(self, _, cases):
        return (Lost("=1+1") for _ in cases)


def test_a_cell_that_looks_like_a_formula_stays_text_and_reads_back(tmp_path):
    path = tmp_path / "runs.csv"
    case = Case(**dict.fromkeys(Case._fields) | {"number": 0, "protection": "none", "seed": 0})
    case = case._replace(values={"airframe": "@plane"})
    first, resumed = (
        [x.error for _, x in RunTable(path, ["airframe"], _Dying()).complete([case])] for _ in "12"
    )
    (row,) = csv.DictReader(path.read_text().splitlines())
    assert (row["airframe"], row["error"], first, resumed) == ("'@plane", "'=1+1", ["=1+1"], first)

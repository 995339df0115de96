"""CSV as people save it gives the clean file's values, or an error that names the cause."""

import math

import numpy as np
import pytest

from fep_core.errors import FepError
from fep_core.files.tables import Table
from fep_core.files.tables.cells import parse_number
from fep_core.scenario.reference_file import MAX_ROWS, read_reference

CLEAN = "time_s,alpha_deg\n0,0.5\n0.25,-2.125\n1200.5,3\n"
VALUES = {"time_s": [0, 0.25, 1200.5], "alpha_deg": [0.5, -2.125, 3]}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(saved, encoding, line_end):
    text = CLEAN.replace("alpha_deg", "alpha (°)").replace("\n", line_end)
    assert read_reference(saved(text, encoding)) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        GERMAN,
        GERMAN.replace("1200", "1.200"),
        GERMAN.replace("1200", "1\u00a0200"),
        GERMAN.replace(";", "\t"),
        f"sep=;\n{GERMAN}",
        f"Flug 7, Müller, 2024;\n\n{GERMAN}",
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", "\n,\n \n"),
        CLEAN.replace("-", "\u2212"),
        CLEAN.replace("1200.5", '"1,200.5"'),
        CLEAN.rstrip(),
        f"# {CLEAN}# the end\n",
        f"```csv\n{CLEAN}```\n",
        f"time,alpha\ns,deg\n{BODY}".replace("1200.5", "time,alpha\ns,deg\n1200.5"),
        f"Pilot,Ann\nRate,50\nRun,first\n{CLEAN}",
        f" TIME_S , Alpha Deg\n{BODY}",
        f"time,alpha\ns,deg\n{BODY}",
        f"Pull-up\ntime,alpha\n[s],[°]\n---,---\n{BODY}",
        f"#s,degrees\nTime,Alpha\n{BODY}",
        "time [ms],alpha_deg\n0,.5\n250,-2.125\n1200500,+3e0\n",
        'note,alpha_deg,time_s\n"a, b",0.5,0\n"two\nlines",-2.125,0.25\n,3,1200.5\n',
        CLEAN.replace("1200.5", "\ufefftime_s,alpha_deg\n1200.5"),
    ],
)
def test_other_spellings(saved, text):
    assert read_reference(saved(text)) == VALUES


@pytest.mark.parametrize(
    "stamps",
    [
        ("2024-02-29T23:59:59.5Z", "2024-03-01T00:00:00.25Z"),
        ("2024-10-27 02:59:59.5+02:00", "2024-10-27 02:00:00.250+01:00"),
        ("01.02.2024 23:59:59,5", "02.02.2024 00:00:00,25"),
        ("2/1/2024 11:59:59.5 PM", "2/2/2024 12:00:00.25 AM"),
        ("31-Dec-23 23:59:59.5", "01-Jan-24 00:00:00.25"),
        ("23:59:59.500", "00:00:00.250"),
        ("59:59.5", "00:00.25"),
    ],
)
def test_date_time_stamps(saved, stamps):
    path = saved(f"time;stick\n{stamps[0]};0\n{stamps[1]};1\n")
    assert read_reference(path) == {"time_s": [0, 0.75], "stick": [0, 1]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (BODY, "no row of column names"),
        ("time_s,alpha_deg\n", "has 0 rows"),
        ("time_s,aoa\n0,1\n", "the columns are time_s, aoa"),
        ("time_s,alpha\n0,1\n", "needs one unit of rad, deg"),
        (f"time_s,alpha_deg\ns,rad\n{BODY}", "needs one unit"),
        ("time_s,stick,stick\n0,1,0\n", "could be column 2 .* and 3"),
        (CLEAN.replace(".", ","), "line 2 has 3 cells under 2 names; are its decimal marks commas"),
        (
            CLEAN.replace("0,0.5", "about 0,0.5"),
            "line 2, column 'time_s': 'about 0' is not a number",
        ),
        (CLEAN.replace("0,0.5", "about 0,1"), "line 2, column 'time_s'"),
        (CLEAN.replace("0,0.5", "0 s,0.5°"), "line 2, column 'time_s'"),
        (CLEAN.replace("0,0.5", "#REF!,#REF!"), "line 2, column 'time_s'"),
        (CLEAN.replace("-2.125", ""), "line 3, column 'alpha_deg': needs a finite number"),
        (CLEAN.replace("1200.5", "0.25"), "line 4: the time must be later"),
        (GERMAN.replace("1200,5", "1.200"), "decimal mark or a thousands separator"),
        (CLEAN + "1300", "cut short"),
        ('time_s,stick,note\n0,0,"oops\n1,1,x\n2,1,y\n', "quote"),
    ],
)
def test_what_is_unclear_is_refused(saved, text, cause):
    with pytest.raises(FepError, match=cause):
        read_reference(saved(text))


def test_too_long_a_reference_is_refused(saved):
    with pytest.raises(FepError, match=f"from 1 to {MAX_ROWS}"):
        read_reference(saved("time_s,stick\n" + "0,0\n" * (MAX_ROWS + 1)))


def test_a_name_is_found_in_any_code_page(saved):
    table = Table(saved("Время;Угол атаки\n0;1,5\n1;\n", "cp1251"))
    (values,), lines = table.read([table.find("Угол атаки")])
    np.testing.assert_array_equal(values, [1.5, math.nan])
    assert lines.tolist() == [2, 3]


def test_a_comma_before_three_digits_follows_the_file():
    assert (parse_number("1,234", ","), parse_number("1,234", ".")) == (1.234, 1234)
    with pytest.raises(ValueError, match="thousands"):
        parse_number("1,234", "")

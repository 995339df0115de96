"""A cache may only ever cost time."""

import os
from pathlib import Path

import numba
import pytest

from fep_core.compiled import cache as code_cache
from fep_core.compiled import entry_point, functions, linking, machine_code, sources
from fep_safety_filter.laws.backup import Backup

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


@entry_point
def double(value: float) -> float:
    return 2 * value


def was_kept():
    """Start afresh, as a new process does, and tell whether the code came from the cache."""
    linking.load(double)
    assert machine_code(double)(2.5) == 5
    return bool(linking._slot(double).dispatcher.stats.cache_hits)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "fep" / "numba"


@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda content: content[: len(content) // 2],
        lambda content: bytes(len(content)),
        lambda content: content[:1000] + bytes([content[1000] ^ 1]) + content[1001:],
    ],
    ids=["empty", "truncated", "zeroed", "one bit"],
)
def test_a_damaged_file_is_replaced(folder, damage):
    assert not was_kept()
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [was_kept(), was_kept()] == [False, True]


def test_without_a_folder_nothing_is_kept_anywhere(folder, caplog):
    folder.parent.touch()  # this stops even root
    assert [was_kept(), was_kept()] == [False, False]
    assert "each start is slow" in caplog.text
    assert not list(Path(__file__).parent.rglob("*.nb[ic]"))


def test_a_full_disk_leaves_no_file(folder, monkeypatch):
    folder.mkdir(parents=True)
    monkeypatch.setattr(code_cache.uuid, "uuid4", lambda: code_cache.uuid.UUID(int=0))
    os.symlink("/dev/full", folder / f"{0:032}.part")
    assert not was_kept()
    assert not list(folder.iterdir())


def test_an_edit_to_any_source_is_compiled(monkeypatch):
    names = {"/".join(path.parts[-2:]) for path in sources.sources_of(Backup.__module__)}
    assert {"model/airframe.py", "files/units.py", "fep_core/records.py", "backup/step.py"} <= names
    assert not {"ros/pacing.py", "fep_safety_filter/node.py"} & names
    assert [was_kept(), was_kept()] == [False, True]
    monkeypatch.setitem(functions.ENTRY_POINTS, double, "edited")
    assert not was_kept()

"""Ways in which a command could pass, or replace a file, without having reason to."""

import pytest
from matplotlib.figure import Figure

from fep_cli import main as cli


@pytest.fixture
def fep(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "limits.yaml").write_text("envelope: {alpha_deg: [-5, 15]}")
    rows = (f"{k / 10},{20 if k < 5 else 5},1,A\n" for k in range(50))
    (tmp_path / "log.csv").write_text("time_s,alpha_deg,gear,mode\n" + "".join(rows))

    def run(line):
        with pytest.raises(SystemExit) as ended:
            cli.main(line.split())
        return ended.value.code or 0, "".join(capsys.readouterr())

    return run


def test_rows_with_flags_are_not_taken_for_units(fep):
    status, said = fep("check log.csv --scenario limits.yaml")
    assert (status, "50 samples" in said) == (1, True)


def test_a_missing_limits_file_is_not_replaced_by_a_bundled_one(fep):
    status, said = fep("check log.csv --scenario tuning.yaml")
    assert (status, "cannot read tuning.yaml" in said) == (2, True)


@pytest.mark.parametrize("suffix", ["png", "svg", "pdf"])
def test_a_plot_replaces_its_own_figure_and_nobody_elses(fep, suffix):
    Figure().savefig(f"thesis.{suffix}")
    outs = ("thesis", "ours", "ours")
    assert [fep(f"plot log.csv --out {out}.{suffix}")[0] for out in outs] == [2, 0, 0]


def campaign(tmp_path, scenario):
    (tmp_path / "study.yaml").write_text(
        f"scenario: {{duration_s: 0.3, envelope: {{alpha_deg: [-10, 10]}}, {scenario}}}\n"
        "protections: [none]\nruns: 1\nvary: {reference.alpha_deg: {uniform: [1, 9]}}\n"
    )
    return "campaign study.yaml --out out --workers 1"


def test_a_gate_cannot_leave_out_a_search_that_is_on_record(fep, tmp_path):
    command = campaign(tmp_path, "seed: 0") + " --require none"
    assert fep(f"{command} --search-runs 48")[0] == 1
    status, said = fep(command)
    assert (status, "searched runs" in said) == (2, True)


@pytest.mark.parametrize("scenario", ["airframe: 'jsbsim:c172'", "controller: external"])
def test_a_campaign_that_cannot_fly_is_unusable_input(fep, tmp_path, scenario):
    assert fep(campaign(tmp_path, scenario))[0] == 2

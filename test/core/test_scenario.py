import pytest

from fep_core.errors import FepError
from fep_core.files.yaml_io import dump_yaml, parse_yaml
from fep_core.model.airframe import load_airframe
from fep_core.scenario.loading import build_scenario, load_envelope, load_scenario, parse_overrides
from fep_core.scenario.onboard import Onboard

TEXT = """\
# ±10° limits
rate_hz: 200
reference: {type: step, alpha_deg: 15}
envelope:
  alpha_deg: [-10, 10]
"""
DATA = parse_yaml(TEXT, "text")


def build(*assignments):
    return build_scenario(DATA, parse_overrides(assignments))


def load(tmp_path, content):
    path = tmp_path / "scenario.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_scenario(path)


@pytest.mark.parametrize("spelling", ["200", "200.0", "2e2", "2E+2", "+200", "0200", "'200'"])
def test_a_number_means_the_same_however_it_is_spelt(spelling):
    assert build(f"rate_hz={spelling}") == build()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_means_the_same_however_it_is_saved(tmp_path, encoding, line_end):
    assert load(tmp_path, TEXT.replace("\n", line_end).encode(encoding)) == build()


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("envelope={stall_cas_mps: 9,5}", "has split '5' from its value"),
        ("controller.legs={duration_s: 5}", "controller.legs: should be a list"),
        ("envelope.nz_g={by: flaps, at: [0], limits: [[0, 2]]}", "at: needs 2 or more entries"),
        ("rate_hertz=100", "unknown key 'rate_hertz'; did you mean 'rate_hz'"),
        ("protection.gama1=3", "protection: unknown key 'gama1'; did you mean 'gamma1'"),
        ("protection=cfb", "protection.type: unknown value 'cfb'; did you mean 'cbf'"),
        ("rate_hz=0", "rate_hz: should be greater"),
        ("rate_hz=fast", "rate_hz: should be a number"),
        ("rate_hz=true", "rate_hz: should be a number"),
        ("duration_s=.nan", "duration_s: should be a finite number"),
        ("duration_s=1e9", "duration_s: with rate_hz it gives"),
        ("reference.alpha_deg=nan", "reference.alpha_deg: should be a finite number"),
        ("reference.alpha_deg=100", "alpha_deg must lie within"),
        ("reference.type=sine", "needs frequency_hz"),
        ("reference={type: table, alpha_deg: [1, 2], time_s: [1, 1]}", "time_s must rise"),
        ("reference={stick: 1}", "stick needs `controller: stick`"),
        ("controller=stick", "takes stick, not alpha_deg"),
        ("envelope.alpha_deg=[10, -10]", "envelope.alpha_deg: the lower limit 10"),
        ("envelope.alpha_deg=[-10,5, 10,5]", "point as decimal mark"),
        ("envelope={}", "needs at least one"),
        ("envelope=null", "envelope: is required"),
        ("airspeed_mps={from: 100}", "airspeed_mps.to: is required"),
        ("airframe=benchmrak", "did you mean 'benchmark'"),
        ("turbulence=light", "turbulence: needs a JSBSim aircraft"),
        ("faults=[{type: delay, topic: plant/state, start_s: 0, duration_s: 1}]", "delay_s"),
        ("envelope.alpha_deg.2=1", "no index"),
        ("airspeed_mps=20000", "airspeed_mps: should be less"),
        ("density_kgm3=12", "density_kgm3: should be less"),
        ("rate_hz", "KEY=VALUE"),
    ],
)
def test_a_bad_scenario_names_the_key(assignment, message):
    with pytest.raises(FepError, match=message):
        build(assignment)


def test_clipping_is_refused_where_there_is_no_reference_to_clip():
    with pytest.raises(FepError, match="unprotected"):
        build("controller=external", "protection=rc")


BOMB = "a0: &a0 [0, 0, 0, 0, 0, 0, 0, 0]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 8)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("- 1\n", "holds no `key: value`"),
        (TEXT + "rate_hz: 100\n", "line 6: 'rate_hz' is given twice"),
        (TEXT.replace("  alpha", "\talpha"), "line 5: .*spaces, not tabs"),
        ("a: " + "[" * 5000 + "]" * 5000, "nested deeper"),
        ("a: &a [*a]", "refers to itself"),
        (BOMB, "aliases expanded"),
        ("#" * 2**21, "larger than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_names_the_cause(tmp_path, content, message):
    with pytest.raises(FepError, match=message):
        load(tmp_path, content)


def test_an_override_reaches_into_a_short_form_and_into_a_list():
    scenario = build("protection.gamma1=3", "protection=cbf", "envelope.alpha_deg.1=12")
    assert (scenario.protection.type, scenario.protection.gamma1) == ("cbf", 3)
    assert scenario.envelope.alpha_deg == (-10, 12)


@pytest.mark.parametrize("control", ["roll", "rudder", "throttle"])
def test_a_control_that_is_a_number_keeps_it_under_an_override(control):
    scenario = build("airframe=jsbsim:x8", f"{control}=0.5", f"{control}.start_s=2")
    shape = getattr(scenario, control)
    assert (shape.type, shape.values, shape.start_s) == ("step", (0.5,), 2)


def test_a_resolved_scenario_needs_none_of_its_files(tmp_path):
    airframe = {**load_airframe("benchmark").to_mapping(), "name": "2e2", "mass_kg": 500}
    (tmp_path / "mine.yaml").write_text(dump_yaml(airframe))
    (tmp_path / "pull.csv").write_text("time_s,alpha_deg\n0,0\n1,5e-06\n")
    text = TEXT.replace("type: step, alpha_deg: 15", "type: table, file: pull.csv")
    scenario = load(tmp_path, text + "airframe: mine.yaml\n")
    assert (scenario.airframe.mass_kg, scenario.reference.alpha_deg) == (500, (0, 5e-6))
    assert build_scenario(parse_yaml(dump_yaml(scenario.to_mapping()), "bag")) == scenario


def test_limits_can_stand_alone_in_a_file(tmp_path):
    (tmp_path / "limits.yaml").write_text("envelope: {nz_g: [-1, 2.5]}")
    assert load_envelope(tmp_path / "limits.yaml").nz_g == (-1, 2.5)


def test_nothing_of_the_plants_truth_is_on_board():
    model = load_airframe("benchmark")
    disturbed = build("disturbance.alpha_dot_dps=17", "model_error.cm_alpha=0.2", "seed=5")
    assert Onboard.of(disturbed, model) == Onboard.of(build(), model)

"""The scenario's keys for sensors, their faults, the configuration and the switch."""

import pytest

from fep_core.errors import FepError
from fep_core.scenario.catalogue import find_scenario


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"type": "offset"}, "needs `signal` or one of alpha_deg"),
        ({"type": "offset", "alpha_deg": 1, "nz_g": 1}, "and only one"),
        ({"type": "offset", "alpha_deg": 1, "signal": "alpha"}, "and only one"),
        ({"type": "freeze", "q_dps": 1}, "freeze has no size: write `signal: q`"),
        ({"type": "drift", "signal": "pitch"}, "drift needs a size: write pitch_deg"),
        ({"type": "stuck", "nz_g": 1, "size": 2}, "nz_g is a size already"),
        ({"type": "offset", "alpha_dg": 1}, "did you mean 'alpha_deg'"),
        ({"type": "ofset", "alpha_deg": 1}, "type.*offset"),
        ({"type": "lost", "signal": "nz", "duration_s": 0}, "duration_s"),
    ],
)
def test_a_wrong_sensor_fault_is_explained(fault, message):
    with pytest.raises(FepError, match=f"sensor_faults.*{message}"):
        find_scenario("c172p_pull", {"sensor_faults": [fault]})


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("step", {"flaps": {"share": 1}}, "flaps: needs a JSBSim aircraft"),
        ("step", {"loading": {"mass": 0.1}}, "loading: needs a JSBSim aircraft"),
        ("step", {"disengage": {"start_s": 1}, "protection": "rc"}, "rc .* has no switch"),
        ("c172p_pull", {"flaps": {"share": 30}}, r"flaps\.share"),
        ("c172p_pull", {"loading": {"mass": 150}}, r"loading\.mass"),
        ("c172p_pull", {"sensors": {"absent": ["nz"]}}, r"sensors\.absent.*navigation"),
        ("c172p_pull", {"sensors": {"alpha_lag_s": 80}}, r"sensors\.alpha_lag_s"),
        ("c172p_pull", {"sensors": {"air_data_hz": 1}}, r"sensors\.air_data_hz"),
        ("vane_failure", {"sensors": {"absent": "alpha"}}, "alpha is absent, so it cannot fail"),
    ],
)
def test_a_key_that_cannot_be_flown_is_explained(name, keys, message):
    with pytest.raises(FepError, match=message):
        find_scenario(name, keys)

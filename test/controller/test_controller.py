import math

import numpy as np
import pytest

from closed_loop import fly
from fep_analysis.metrics import peak_rate
from fep_controller.controller import Controller
from fep_core.model.airframe import load_airframe
from fep_core.model.envelope import Envelope
from fep_core.records import PlantState, Reference
from fep_core.scenario.onboard import Onboard
from fep_core.scenario.piloting import Piloting
from fep_core.scenario.reference_signal import ReferenceSignal
from fep_core.scenario.settings import ControllerSettings, ProtectionSettings
from fep_core.scenario.shapes import ReferenceSettings

STATE = PlantState(0.0, 0, alpha=0.02, q=0.1, delta=-0.01, nz=0.0, airspeed=914.0)

STRAIGHT = 7.0


def controller(reference, kind="ndi", protection="none"):
    onboard = Onboard(
        model=load_airframe("benchmark"),
        envelope=Envelope(alpha_deg=(-10, 10)),
        protection=ProtectionSettings(type=protection),
    )
    settings, shape = ControllerSettings(type=kind), ReferenceSettings(**reference)
    return Controller(onboard, Piloting(controller=settings, reference=shape))


@pytest.mark.parametrize(
    ("reference", "values"),
    [
        ({"stick": 0.5, "start_s": 0.25, "end_s": 1}, [STRAIGHT, 0.5, 0.5, 0.5, STRAIGHT]),
        (
            {"type": "sine", "stick": 0.5, "frequency_hz": 1, "offset": 0.1},
            [0.1, 0.6, 0.1, -0.4, 0.1],
        ),
        ({"type": "square", "stick": 1, "frequency_hz": 1}, [1, 1, -1, -1, 1]),
        ({"type": "table", "stick": [0, 1], "time_s": [0.25, 0.75]}, [0, 0, 0.5, 1, 1]),
    ],
)
def test_the_shapes_of_a_reference(reference, values):
    signal = ReferenceSignal(ReferenceSettings(**reference), is_stick=True)
    assert [signal.at(quarter / 4, STRAIGHT) for quarter in range(5)] == pytest.approx(values)


def test_an_external_reference_is_held_until_it_is_not_finite():
    signal = ReferenceSignal(ReferenceSettings(type="external"), is_stick=False)
    assert signal.at(0, STRAIGHT) == STRAIGHT
    signal.receive(Reference(0.0, alpha=0.1))
    assert signal.at(9, STRAIGHT) == 0.1
    signal.receive(Reference(0.0, alpha=math.inf))
    assert signal.at(9, STRAIGHT) == STRAIGHT


@pytest.mark.parametrize(("protection", "tracked_deg"), [("none", 15), ("rc", 10)])
def test_ndi_is_the_corrected_law_of_the_paper(protection, tracked_deg):
    desired, status = controller({"alpha_deg": 15}, protection=protection).step(STATE)
    q_c = 36.53 * (math.radians(tracked_deg) - 0.02) - (-2.94032 * 0.02 - 0.648309 * -0.01)
    expected = (12.22 * (q_c - 0.1) + 640.901 * 0.02 + 0.073391 * 0.1) / -554.533
    assert desired.delta == pytest.approx(expected, rel=1e-5)
    assert status.alpha_ref == pytest.approx(math.radians(15))


@pytest.mark.parametrize(("stick", "delta"), [(1, -math.pi / 6), (0, -0.01), (-1, math.pi / 6)])
def test_the_stick_spans_the_travel_from_the_trim_it_began_with(stick, delta):
    assert controller({"stick": stick}, "stick").step(STATE)[0].delta == pytest.approx(delta)


def test_a_repeated_or_broken_state_gets_no_answer():
    ndi = controller({"alpha_deg": 5})
    assert ndi.step(STATE) is not None
    assert ndi.step(STATE) is None
    assert ndi.step(STATE._replace(step=1, q=math.nan)) is None


@pytest.mark.parametrize("airspeed", [400, 914, 1500])
@pytest.mark.parametrize("frequency", [0.5, 3])
def test_the_command_filter_asks_no_more_than_the_actuator_has(airspeed, frequency):
    reference = {"type": "square", "alpha_deg": 15, "frequency_hz": frequency}
    flight = fly(protection="mbcf", reference=reference, airspeed_mps=airspeed, duration_s=3)
    command = flight.messages("controller/status")["alpha_command"]
    assert np.degrees(np.abs(command).max()) <= 10 + 1e-9
    assert np.degrees(np.abs(flight.alpha - command).max()) < 0.6
    assert math.degrees(peak_rate(flight)) < 89.9


def test_the_command_filter_keeps_the_limit_on_an_exact_model():
    assert 9.9 < np.degrees(fly(protection="mbcf", duration_s=2).alpha.max()) < 10


def test_integral_action_removes_the_offset_of_a_disturbance():
    keys = {"protection": "none", "reference.alpha_deg": 5, "duration_s": 3}
    assert np.degrees(fly("disturbance", **keys).alpha[-1]) > 5.4
    assert np.degrees(
        fly("disturbance", **keys, **{"controller.k_i": 100}).alpha[-1]
    ) == pytest.approx(5, abs=0.01)

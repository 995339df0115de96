"""`fep view`: what it saves is read back with Rerun's own reader, and what it serves by HTTP."""

import math
import os
import re
import signal
import socket
import subprocess
import sys
from collections import defaultdict
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import parse_qs, urlsplit
from urllib.request import ProxyHandler, build_opener
from warnings import catch_warnings, simplefilter

import numpy as np
import psutil
import pytest
from scipy.spatial.transform import Rotation

from fep_analysis import check, read_flight, viewer
from fep_analysis.verdict.limits import FlightLimits
from fep_analysis.viewer.following import Followed
from fep_analysis.viewer.serving import without_usage_data
from fep_analysis.viewer.track import Track
from fep_core import records, topics
from fep_core.files.yaml_io import read_yaml
from fep_core.scenario.catalogue import find_scenario
from fep_logs.flight import Flight
from fep_sim.engines.run import Engine, record_run
from graph_tools import LONG_S, ROOT, wait_for

FEP = (sys.executable, "-m", "fep_cli.main")
get = build_opener(ProxyHandler({})).open


@pytest.fixture
def rerun():
    if os.environ.get("FEP_TEST_VIEWER"):  # in CI a skip would hide that it is not installed
        import rerun

        return rerun
    return pytest.importorskip("rerun", reason="the first `./fep view LOG` installs Rerun")


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """A drone's throw and a pull on the stick, with and without the filter."""
    folder = tmp_path_factory.mktemp("twins")
    for protection in ("backup", "none"):
        keys = {"duration_s": 32, "reference.start_s": 27, "protection.type": protection}
        record_run(find_scenario("x8_whole_flight", keys), folder / protection, Engine.INPROC)
    return folder / "backup", folder / "none"


def contents(file, store=None):
    """For each entity and component, its times and its values."""
    from rerun.chunk import RrdReader

    reader, found = RrdReader(file), defaultdict(lambda: ([], []))
    for chunk in reader.stream(store=reader.blueprints()[-1] if store else None):
        batch = chunk.to_record_batch()
        is_timed = "time" in batch.schema.names
        time = batch["time"].cast("int64").to_numpy() / 1e9 if is_timed else [math.nan]
        for name in filter(lambda name: ":" in name, batch.schema.names):
            times, values = found[chunk.entity_path, name.rpartition(":")[2]]
            times.extend(time)
            values.extend(batch[name].to_pylist())
    return dict(found)


def line(saved, entity, time):
    times, values = saved[entity, "scalars"]
    return np.interp(time, times, np.ravel(values))


def test_twins_lie_over_each_other_between_the_limits_of_the_figures(rerun, fep, twins):
    assert fep("view", *twins, "--save", "both.rrd")[:2] == (0, "both.rrd\n")
    saved = contents("both.rrd")
    for flight in map(read_flight, twins):
        time, values, _, upper, _ = FlightLimits.of(flight).trace(flight, "alpha")
        flown, root = np.isfinite(upper), f"/signals/alpha/{flight.name}"
        assert line(saved, f"{root}/value", time[flown]) == pytest.approx(np.degrees(values[flown]))
        assert line(saved, f"{root}/upper", time[flown]) == pytest.approx(10)
        assert np.isnan(line(saved, f"{root}/upper", 5.0))  # in the hand
        assert line(saved, f"/signals/height/{flight.name}/lower", 30.0) == 30

        places = np.reshape(saved[f"/scene/{flight.name}/place", "translation"][1], (-1, 3))
        truth = np.column_stack((flight.east, flight.north, flight.height))
        assert places == pytest.approx(truth, abs=0.01)
        assert saved[f"/scene/{flight.name}/floor", "translation"][1][0][0][2] == pytest.approx(30)

    desired, sent = (line(saved, f"/commands/delta/backup/{x}", 29.0) for x in ("desired", "sent"))
    assert desired < sent - 5
    colours = {name: saved[f"/scene/{name}/path", "colors"][1][0] for name in ("backup", "none")}
    assert (len(set(colours["backup"])), len(set(colours["none"]))) == (2, 1)
    states = {name: np.ravel(saved[f"/states/backup/{name}", "state"][1]) for name in
              ("phase", "filter")}  # fmt: skip
    assert [*states["phase"][-3:]] == ["ground", "take-off", "flight"]
    assert {"passes", "alpha max"} <= {x for state in states["filter"] for x in state.split(", ")}

    names = [each[1][0][0] for key, each in contents("both.rrd", "blueprint").items()
             if key[1] == "display_name"]  # fmt: skip
    assert {"backup", "none", "Angle of attack [°]", "Height [m]"} <= {*names}


def test_a_flight_that_grows_is_sent_once(rerun, twins, tmp_path):
    from fep_analysis.viewer.viewer import Viewer

    whole, followed, shown = read_flight(twins[0]), Followed("live"), Viewer(is_live=True)
    followed.settings = whole.scenario, whole.model, "ros"
    shown.recording.save(tmp_path / "live.rrd")
    heard = topics.TRUTH, topics.PATH_TRUTH, topics.AMBIENT_TRUTH, topics.FILTER_STATUS
    for topic in heard[1:]:
        for record in records_on(whole, topic):
            followed.add(topic, record)
    for record in records_on(whole, topics.TRUTH):
        followed.add(topics.TRUTH, record)
        if record.step % 400 == 0 and (flight := followed.flight()):
            shown.show([flight])
    shown.show([followed.flight()])
    shown.recording.disconnect()
    saved = contents(tmp_path / "live.rrd")
    assert saved["/scene/live/place", "translation"][0] == pytest.approx(whole.time)
    sent = line(saved, "/commands/delta/live/sent", whole.time)
    assert sent == pytest.approx(np.degrees(whole.delta_safe))


def records_on(flight, topic):
    kind = getattr(records, topics.RECORDED[topic].rpartition("/")[2])
    columns = flight.messages(topic)
    return map(kind._make, zip(*(columns[name].tolist() for name in kind._fields), strict=True))


def test_a_clock_that_starts_again_is_another_flight():
    followed, state = Followed("live"), records.PlantState(50.0, 0, 0, 0, 0, 1, 20)
    followed.add(topics.STATE, state)
    assert not followed.has_restarted(topics.STATE, state._replace(time=49.9))
    assert followed.has_restarted(topics.STATE, state._replace(time=0.0))


def test_a_log_without_positions_flies_by_its_velocity():
    time, one = np.arange(11.0), np.ones(11)
    angles = {"heading": one * math.pi / 2, "pitch": one * 0.2, "roll": one * 0.5}
    flight = Flight("log", time, altitude=one * 80, v_north=one * 0, v_east=one * 20, **angles)
    track = Track.of(flight, FlightLimits.of(flight, {"altitude_m": [50, None]}))
    assert track.position[-1] == pytest.approx([200, 0, 80])
    assert track.floor == pytest.approx(50)
    nose, right_wing = Rotation.from_quat(track.attitude[0]).apply([[1, 0, 0], [0, -1, 0]])
    assert nose == pytest.approx([math.cos(0.2), 0, math.sin(0.2)])
    assert right_wing[1] < 0  # to the south
    assert right_wing[2] == pytest.approx(-math.sin(0.5) * math.cos(0.2))


def test_a_table_gets_the_height_that_is_judged(rerun, fep, tmp_path):
    rows = "".join(f"{second},{400 + second}\n" for second in range(5))
    (tmp_path / "log.csv").write_text("time_s,altitude_m\n" + rows)
    (tmp_path / "floor.yaml").write_text("{ground_m: 350, envelope: {height_m: [40, null]}}")
    assert fep("view", "log.csv", "--scenario=floor.yaml", "--save=log.rrd").status == 0
    assert line(contents("log.rrd"), "/signals/height/log_csv/value", 4.0) == 54


def test_times_that_no_timeline_holds_are_refused(rerun, fep, tmp_path):
    (tmp_path / "log.csv").write_text("time_s,alpha_deg\n-1e18,1\n5,2\n")
    status, _, said = fep("view", "log.csv", "--save=log.rrd")
    assert (status, (tmp_path / "log.rrd").exists()) == (2, False)
    assert "span centuries" in said


def test_only_an_earlier_view_is_replaced(rerun, fep, cbf_bag, tmp_path):
    assert [fep("view", cbf_bag, "--save=a.rrd").status for _ in range(2)] == [0, 0]
    (tmp_path / "b.rrd").write_text("mine")
    assert fep("view", cbf_bag, "--save=b.rrd").status == 2
    assert (tmp_path / "b.rrd").read_text() == "mine"
    assert "is no file that `fep view --save` wrote" in fep("view", "b.rrd").err


def test_a_port_that_is_taken_is_named(rerun, fep, cbf_bag):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        status, _, complaint = fep("view", cbf_bag, f"--port={port}")
    assert (status, complaint) == (2, f"fep: cannot serve on port {port}: Address already in use\n")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ([], "either one or more logs, or --live"),
        (["log", "--live"], "either one or more logs, or --live"),
        (["--live", "--save=a.rrd"], "are for logs"),
        (["log", "--save=a.html"], "ends in .rrd"),
        (["a.rrd", "log"], "opens alone"),
        (["log"], "needs the 'view' extra: pip install"),
    ],
)
def test_a_mistake_gets_one_line(fep, monkeypatch, arguments, complaint):
    monkeypatch.setattr(viewer, "find_spec", lambda _: None)
    status, _, said = fep("view", *arguments)
    assert (status, said.count("\n")) == (2, 1)
    assert complaint in said


@pytest.fixture
def serve(rerun, start, monkeypatch, tmp_path):
    """As for a user who has never switched Rerun's usage data off, and has no screen."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)

    def serve(*arguments, domain=None):
        process = start(*FEP, "view", *arguments, domain=domain)
        process.await_complaint("until Ctrl-C")
        address = process.popen.stdout.readline().strip()
        sockets = psutil.Process(process.popen.pid).net_connections("tcp")
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        return process, address, parse_qs(urlsplit(address).query)["url"][0]

    return serve


def test_the_page_stays_on_this_machine(serve, cbf_bag, tmp_path):
    process, address, source = serve(cbf_bag)
    with get(address) as answer:
        page, policy = answer.read().decode(), answer.headers["Content-Security-Policy"]
    assert '<meta name="rerun-analytics" content="off"' in page
    assert not re.search(r'<(link|script)\b[^>]*="https?:', page)
    assert re.findall(r"\w+://\S+", policy) == ["http://127.0.0.1:*"]
    with get(address.partition("?")[0] + "re_viewer_bg.wasm") as answer:
        assert answer.read(4) == b"\0asm"
    with get(source) as answer:
        (tmp_path / "served.rrd").write_bytes(answer.read())
    assert ("/signals/alpha/cbf/value", "scalars") in contents(tmp_path / "served.rrd")
    process.press_ctrl_c()
    process.finish()
    assert not (tmp_path / "config").exists()


@pytest.fixture
def relayed(start, tmp_path):
    """What a browser would get from a live viewer's relay, once `is_whole` says so."""

    def relayed(relay, is_whole):
        file = tmp_path / "relayed.rrd"

        def has_come():
            with suppress(Exception), catch_warnings():  # the file may end within a chunk
                simplefilter("ignore")
                return is_whole(saved := contents(file)) and saved

        with without_usage_data():
            program = Path(find_spec("rerun_cli").origin).with_name("rerun")
            start(program, relay, "--save", file, "--bind=127.0.0.1", "--port=auto")
            return wait_for(has_come, "the relay")

    return relayed


def test_a_run_is_followed_and_never_waits_for_the_viewer(serve, relayed, run, domain):
    process, _, relay = serve("--live", domain=domain)
    flown = read_flight(run("floor", "--realtime", domain=domain, duration_s=4).finish().bag)
    root = "/signals/altitude/flight_1"
    saved = relayed(relay, lambda saved: max(saved[f"{root}/lower", "scalars"][0]) > 3.5)
    assert line(saved, f"{root}/value", 3.0) == pytest.approx(flown.altitude[flown.time == 3][0])
    assert line(saved, f"{root}/lower", 3.0) == flown.scenario.envelope.altitude_m[0]

    process.popen.send_signal(signal.SIGSTOP)
    assert check(run("step", domain=domain, duration_s=12).finish().bag).complete
    process.popen.send_signal(signal.SIGCONT)
    process.press_ctrl_c()
    process.finish()


def test_a_bridge_is_followed_from_late_in_its_flight(serve, relayed, start, domain):
    examples = ROOT / "examples" / "bridge"
    files = examples / "protect.yaml", "--scenario", examples / "cessna.yaml"
    assert "protecting" in start(*FEP, "bridge", *files, domain=domain).popen.stdout.readline()
    start(sys.executable, examples / "vehicle.py", "--duration-s=200", domain=domain)
    _, _, relay = serve("--live", domain=domain)
    wanted = ("/signals/nz/flight_1/upper", "scalars"), ("/states/flight_1/phase", "state")
    wanted += ("/scene/flight_1/place", "translation"), ("/commands/delta/flight_1/sent", "scalars")
    saved = relayed(relay, lambda saved: all(key in saved for key in wanted))
    assert saved[wanted[0]][1][-1] == [read_yaml(examples / "cessna.yaml")["envelope"]["nz_g"][1]]
    assert saved[wanted[1]][1][-1] == ["flight"]


@pytest.mark.slow
def test_a_full_disk_is_named_and_leaves_no_file(rerun, cbf_bag, tmp_path):
    command = ["bash", "-c", 'ulimit -f 8; exec "$@"', "", *FEP, "view", cbf_bag, "--save=a.rrd"]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, check=False, timeout=LONG_S
    )
    assert (done.returncode, [*tmp_path.iterdir()]) == (2, [])
    assert "File too large" in done.stderr

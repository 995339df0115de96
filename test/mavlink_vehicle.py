"""An X8 in MANUAL behind `fep.lua`, which speaks MAVLink as ArduPlane does."""

import math
import struct

from pymavlink.dialects.v20 import ardupilotmega as dialect

from fep_core.model.atmosphere import calibrated_airspeed
from fep_core.records import Controls, DeflectionCommand
from fep_core.scenario.catalogue import find_scenario
from fep_plant.plant import Plant
from fep_plant.vehicles import nominal_model
from fep_sim.ardupilot.installation import Installation
from scripted_autopilot import ScriptedAutopilot, packed

FRAME_S = 0.005
SCENARIO = find_scenario("x8_ardupilot")
_FLOWN = {"controller": "external", "reference": "external", "rate_hz": 1 / FRAME_S}
_PITOT = dialect.MAV_SYS_STATUS_SENSOR_DIFFERENTIAL_PRESSURE


class Vehicle:
    """Each `frame` takes the bytes that have come, and gives the packets to send."""

    def __init__(self, system=1, **parameters):
        self.model = nominal_model(SCENARIO)
        self.plant = Plant(find_scenario("x8_ardupilot", _FLOWN), self.model)
        self._installation = Installation(SCENARIO, self.model, is_thrown=True)
        installed = self._installation.parameters() | {"SYSID_THISMAV": system}
        self.autopilot = ScriptedAutopilot(**installed | parameters)
        self.autopilot.demand |= self._installation.trim._asdict()
        self.maker, self.system = dialect.MAV_AUTOPILOT_ARDUPILOTMEGA, system
        self.pitot_health, self.landed_state, self.vtol_state = _PITOT, 2, 0
        self.intervals_ms, self.texts, self.heard, self.truths = {"HEARTBEAT": 1000}, [], set(), []
        self._codec = dialect.MAVLink(None)

    def frame(self, received=b""):
        messages = [
            x for heard in self._codec.parse_buffer(received) or () for x in self._hear(heard)
        ]
        self.autopilot.run(round(1000 * FRAME_S))
        pulses = [self.autopilot.overrides.get(n + 1, x) for n, x in enumerate(self._own_pulses())]
        delta, aileron, throttle = self._installation.controls(pulses)
        self.plant.receive_controls(Controls(0.0, self.plant.step, aileron, throttle))
        self.plant.receive(DeflectionCommand(0.0, self.plant.step, delta))
        self.plant.advance()
        truth, state, fix = self.plant.sample()
        self.truths.append(truth)
        messages += self.autopilot.sent
        self.autopilot.sent = []
        for name, fields in self._streams(state, fix, pulses).items():
            if self.autopilot.now_ms % self.intervals_ms.get(name, math.inf) == 0:
                messages.append(getattr(dialect, f"MAVLink_{name.lower()}_message")(*fields))
        return [packed(message, self.system, 1) for message in messages]

    def _own_pulses(self):
        value, demand = self.autopilot.parameters.get, self.autopilot.demand
        pitch = demand["elevator"] * value("MIXING_GAIN") * (1 - value("MIXING_OFFSET") / 100)
        lateral = demand["aileron"] * value("MIXING_GAIN")
        for n, asked in enumerate((pitch - lateral, pitch + lateral, demand["throttle"], 0), 1):
            share = min(max(-asked if value(f"SERVO{n}_REVERSED") else asked, -1), 1)
            trim, end = value(f"SERVO{n}_TRIM"), value(f"SERVO{n}_{'MAX' if share > 0 else 'MIN'}")
            yield round(trim + abs(share) * (end - trim))

    def _hear(self, message):
        name, parameters = message.get_type(), self.autopilot.parameters
        self.heard.add(name)
        if name == "SET_ACTUATOR_CONTROL_TARGET":
            self.autopilot.receive(bytes(message.get_msgbuf()))
        elif name == "STATUSTEXT":
            self.texts.append(message.text)
        elif (
            name == "COMMAND_LONG" and message.param2 * 0.8e-6 * parameters["SCHED_LOOP_RATE"] >= 1
        ):
            self.intervals_ms[dialect.mavlink_map[int(message.param1)].msgname] = (
                message.param2 / 1000
            )
        elif name.startswith("PARAM_REQUEST"):
            for index, (key, value) in enumerate(parameters.items()):
                kind, sent = dialect.MAV_PARAM_TYPE_REAL32, value
                if key.startswith("PWM_"):  # PX4's integers
                    kind = dialect.MAV_PARAM_TYPE_INT32
                    (sent,) = struct.unpack("<f", struct.pack("<i", int(value)))
                if getattr(message, "param_index", index) == index:
                    count = len(parameters)
                    yield dialect.MAVLink_param_value_message(
                        key.encode(), sent, kind, count, index
                    )

    def _streams(self, state, fix, pulses):
        now, trim = self.autopilot.now_ms, math.radians(self.autopilot.parameters["PTCH_TRIM_DEG"])
        rates, altitude = (fix.p, state.q, fix.r), round(1000 * fix.altitude)
        imu = [round(1000 * x) for x in (fix.nx, fix.ny, -state.nz, *rates)]
        velocity = [round(100 * x) for x in (fix.v_north, fix.v_east, fix.v_down)]
        return {
            "HEARTBEAT": (dialect.MAV_TYPE_FIXED_WING, self.maker, 0, 0, 4, 3),
            "SYS_STATUS": (_PITOT, _PITOT, self.pitot_health, *[0] * 10),
            "EXTENDED_SYS_STATE": (self.vtol_state, self.landed_state),
            "ATTITUDE": (now, state.roll, state.pitch - trim, fix.heading, *rates),
            "GLOBAL_POSITION_INT": (now, 455_000_000, 0, altitude, altitude - 5000, *velocity, 0),
            "VFR_HUD": (calibrated_airspeed(state.airspeed, state.density), 0, 0, 0, 0, 0),
            "SERVO_OUTPUT_RAW": (now * 1000, 0, *pulses, 0, 0, 0, 0),
            "SCALED_IMU": (now, *imu, 0, 0, 0),
        }

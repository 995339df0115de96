"""`fep.lua` under a real Lua interpreter, with ArduPilot's bindings as plain objects."""

import struct
from collections import deque

from lupa import lua53
from pymavlink.dialects.v20 import ardupilotmega as dialect

from fep_bridge.mavlink.protocol import COMPANION, SCRIPT, Report

FUNCTIONS = {"aileron": 4, "elevator": 19, "throttle": 70, "rudder": 21, "flaps": 3}


def servo(number, function, least=1000, trim=1500, most=2000, is_reversed=False):
    values = {"FUNCTION": function, "MIN": least, "TRIM": trim, "MAX": most}
    return {f"SERVO{number}_{key}": x for key, x in {**values, "REVERSED": is_reversed}.items()}


PARAMETERS = {
    "SYSID_THISMAV": 1,
    "MIXING_GAIN": 0.5,
    "MIXING_OFFSET": 0,
    "THR_MIN": 0,
    "RLL_RATE_I": 0.25,
    "PTCH_RATE_I": 0.125,
    "AFS_TERMINATE": 0,
    "CHUTE_OPTIONS": 0,
    "SCHED_LOOP_RATE": 200,
    "RC6_OPTION": 300,
    **servo(1, 4),
    **servo(2, 19),
    **servo(3, 70),
}


def packed(message, system=1, component=COMPANION):
    return message.pack(dialect.MAVLink(None, system, component))


class ScriptedAutopilot:
    """Change its attributes, `receive` packets, and `run` the script for so many milliseconds."""

    def __init__(self, **parameters):
        self.parameters = {name: float(x) for name, x in (PARAMETERS | parameters).items()}
        self.demand = dict.fromkeys(FUNCTIONS, 0.0)
        self.switches = {300: 2, 301: 0}
        self.is_armed = self.has_radio = True
        self.is_landing = self.has_battery_failsafe = self.has_emergency_stop = False
        self.mode = self.mode_reason = 0
        self.now_ms = 1000
        self.sent, self.texts = [], []
        self._overrides, self._queue = {}, deque(maxlen=8)
        self._lua = lua = lua53.LuaRuntime(encoding=None, unpack_returned_tuples=True)
        for name, binding in self._bindings().items():
            lua.globals()[name.encode()] = binding
        self._step, self._period_ms = lua.execute(SCRIPT.read_bytes())

    @property
    def overrides(self):
        """The pulse of each servo that the script holds, by its number."""
        held = self._overrides.items()
        return {channel + 1: pulse for channel, (pulse, until) in held if until > self.now_ms}

    @property
    def report(self):
        return Report.of(self.sent[-1])

    def receive(self, packet):
        """As a `mavlink_message_t`: the checksum, the header, and the payload padded."""
        self._queue.append(packet[-2:] + packet[:-2].ljust(290, b"\0"))

    def run(self, duration_ms=5):
        for _ in range(duration_ms // self._period_ms):
            self.now_ms += self._period_ms
            if self._step:
                self._step, _ = self._step() or (None, 0)

    def _bindings(self):
        def scaled(function):
            name = next(name for name, number in FUNCTIONS.items() if number == function)
            return self.demand[name] * (100 if name in ("throttle", "flaps") else 4500)

        def override(channel, pulse, timeout_ms):
            assert isinstance(pulse, int), "ArduPilot refuses a number with a fraction"
            self._overrides[channel] = pulse, self.now_ms + timeout_ms

        def switch(option):
            if option in self.switches:
                return self._object(get_aux_switch_pos=lambda: self.switches[option])
            return None

        def send(_, number, payload):
            assert number == dialect.MAVLINK_MSG_ID_ACTUATOR_CONTROL_TARGET
            stamp, *controls, group = struct.unpack("<Q8fB", payload)
            self.sent.append(
                dialect.MAVLink_actuator_control_target_message(stamp, group, controls)
            )

        def micros():
            return self._object(toint=lambda: (self.now_ms * 1000 + 2**31) % 2**32 - 2**31)

        return {
            "Parameter": self._parameter,
            "micros": micros,
            "param": self._object(get=lambda name: self.parameters.get(name.decode())),
            "arming": self._object(is_armed=lambda: self.is_armed),
            "battery": self._object(has_failsafed=lambda: self.has_battery_failsafe),
            "gcs": self._object(send_text=lambda _, text: self.texts.append(text.decode())),
            "rc": self._object(
                find_channel_for_option=switch, has_valid_input=lambda: self.has_radio
            ),
            "vehicle": self._object(
                is_landing=lambda: self.is_landing,
                get_mode=lambda: self.mode,
                get_control_mode_reason=lambda: self.mode_reason,
            ),
            "SRV_Channels": self._object(
                get_output_scaled=scaled,
                set_output_pwm_chan_timeout=override,
                get_emergency_stop=lambda: self.has_emergency_stop,
            ),
            "mavlink": self._object(
                init=lambda *_: None,
                register_rx_msgid=lambda _: True,
                receive_chan=lambda: (self._queue.popleft(), 1) if self._queue else None,
                send_chan=send,
            ),
        }

    def _object(self, **methods):
        """Lua passes the object to each method as its first argument."""
        return self._lua.table_from(
            {name.encode(): lambda _, *x, call=call: call(*x) for name, call in methods.items()}
        )

    def _parameter(self):
        names = []
        return self._object(
            init=lambda name: names.append(name.decode()) or names[0] in self.parameters,
            get=lambda: self.parameters[names[0]],
            set=lambda value: self.parameters.update({names[0]: value}),
        )

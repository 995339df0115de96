"""One sensor: its reading, how far that has surprised, and whether it is believed."""

import math
from typing import NamedTuple

from fep_core.compiled import Struct, compiled

JUMP_WINDOW = 0.15  # [s] a change within this time counts as one jump
WITNESS_LAG = 0.3  # [s] smooths the witnesses that come from a derivative
_SCATTER_MEMORY = 3.0  # [s]
_HOLD_MEMORY = 3.0  # [s]
_DEVIATIONS = 5.0  # of the scatter, in a jump
_MISPREDICTION = 0.3  # the share of a predicted change that may be wrong
_FIRST_SAMPLES = 10  # until then the scatter is unknown, and only a great jump counts
_TIME_TO_FAIL = 0.1  # [s] of contradiction
_CLEARING = 0.6  # of the greatest error allowed: a sensor must come closer to be taken back
_GROSS = 4.0  # an error of this many times the greatest allowed needs no confirming
_TIME_TO_NAME = 0.03  # [s] a wild sample or two are dropped without a word
_TIME_TO_CLEAR = 3.0  # [s] of agreement
_HANDOVER = 0.5  # [s] from the stand-in back to the sensor


class Sensor(Struct):
    value: float  # what is used: the reading, or while the sensor is out, its stand-in
    reading: float  # the newest, carried forward while it repeats; NaN if lost
    raw: float
    age: float  # since the raw value changed
    unseen: float  # the change that was predicted since then
    behind: float  # by how much a lagging sensor trails
    leap: float  # the last step's change, less the predicted one
    surprise: float  # the same over the jump window
    motion: float  # the size of the recent predicted change
    scatter: float  # the usual square of the surprise: noise and gusts
    leap_scatter: float
    least_jump: float
    last_leap: float
    samples: int
    interval: float  # between the last two new values
    waited: float
    mending: float  # what is taken off the reading
    mended: float  # the recent mean of `reading − value`
    handover: float
    is_out: bool
    was_contradicted: bool  # it did not jump, so it may have been wrong all along
    was_lost: bool  # it went out by falling silent, which casts no doubt on any other
    out_for: float
    contradicted_for: float
    sound_for: float


class Evidence(NamedTuple):
    """What speaks against a sensor."""

    jump: float
    is_frozen: bool
    error: float  # what two of its witnesses agree on
    mends: bool  # take that off the reading, so that a drift does no harm before it is named


@compiled
def toward(old: float, new: float, elapsed: float, lag: float) -> float:
    """One step of a first-order lag."""
    return old + (new - old) * elapsed / (lag + elapsed)


@compiled
def beyond(error: float, tolerance: float) -> float:
    """The part of `error` that `tolerance` does not excuse. NaN, a silent witness, gives 0."""
    return error - math.copysign(tolerance, error) if abs(error) > tolerance else 0.0


@compiled
def agreed(first: float, second: float, third: float = 0.0) -> float:
    """The greatest error that two witnesses both claim: the median."""
    return max(min(first, second), min(max(first, second), third))


@compiled
def start(sensor: Sensor, raw: float, stand_in: float, is_first: bool) -> None:
    """Begin, or begin again after a gap in the states."""
    if is_first or not sensor.is_out:
        sensor.value = stand_in if math.isnan(raw) or sensor.is_out else raw
    sensor.raw = sensor.reading = raw
    sensor.age = sensor.unseen = sensor.behind = sensor.leap = sensor.surprise = 0.0


@compiled
def take(sensor: Sensor, raw: float, change: float, elapsed: float, lag: float = 0.0) -> None:
    """Carry the value forward by the predicted `change`, and compare the new reading with it."""
    sensor.value += change
    behind = toward(sensor.behind + change, 0.0, elapsed, lag)
    if raw == sensor.raw:
        sensor.age += elapsed
        sensor.unseen = toward(sensor.unseen, 0.0, elapsed, _HOLD_MEMORY)
        sensor.unseen += change - (behind - sensor.behind)
    else:
        sensor.raw, sensor.age, sensor.unseen = raw, 0.0, 0.0
    reading = raw + sensor.unseen + behind
    leap = reading - sensor.reading - change
    sensor.reading, sensor.behind, sensor.leap = reading, behind, 0.0 if math.isnan(leap) else leap
    sensor.surprise = toward(sensor.surprise, 0.0, elapsed, JUMP_WINDOW) + sensor.leap
    sensor.motion = toward(sensor.motion, 0.0, elapsed, JUMP_WINDOW) + abs(change)


@compiled
def noise(sensor: Sensor) -> float:
    """The deviation that the readings have shown, gusts included."""
    return math.sqrt(sensor.scatter)


@compiled
def jump(sensor: Sensor, least: float, elapsed: float) -> float:
    """The last or the recent change, if the others, noise and gusts do not explain it; or 0."""
    sensor.least_jump = least
    least *= 1 if sensor.samples >= _FIRST_SAMPLES else 4
    excused = _MISPREDICTION * sensor.motion
    share = min(2 * max(sensor.interval, elapsed) / JUMP_WINDOW, 1.0)
    if abs(sensor.leap) > 0.5 * least + share * excused + _DEVIATIONS * math.sqrt(
        sensor.leap_scatter
    ):
        return sensor.leap
    is_jump = abs(sensor.surprise) > least + excused + _DEVIATIONS * noise(sensor)
    return sensor.surprise if is_jump else 0.0


@compiled
def is_frozen(sensor: Sensor, longest_hold: float, least: float) -> bool:
    """A value that repeats is frozen once the others say that it should have moved."""
    return sensor.age > longest_hold and abs(sensor.unseen) > least


@compiled
def judge(sensor: Sensor, evidence: Evidence, most_error: float, elapsed: float) -> None:
    """Put the sensor out, or take it back. While it is out, the caller steers its value."""
    is_unusable = evidence.is_frozen or math.isnan(sensor.reading)
    if sensor.is_out:
        _review(sensor, most_error, is_unusable, elapsed)
    elif evidence.jump:
        sensor.value = sensor.reading - evidence.jump - sensor.mending - sensor.handover
        put_out(sensor, 0.0)
    elif is_unusable:
        put_out(sensor, _TIME_TO_NAME if evidence.is_frozen else 0.0)
    else:
        _learn_scatter(sensor, elapsed)
        sensor.handover = toward(sensor.handover, 0.0, elapsed, _HANDOVER)
        sensor.mending = evidence.error if evidence.mends else 0.0
        sensor.value = sensor.reading - sensor.mending - sensor.handover
        is_contradicted = abs(evidence.error) > most_error
        sensor.contradicted_for = sensor.contradicted_for + elapsed if is_contradicted else 0.0
        is_gross = abs(evidence.error) > _GROSS * most_error
        if is_gross or sensor.contradicted_for > _TIME_TO_FAIL:
            sensor.value = sensor.reading - evidence.error
            put_out(sensor, _TIME_TO_FAIL)
    if not math.isnan(sensor.reading):
        sensor.mended = toward(sensor.mended, sensor.reading - sensor.value, elapsed, WITNESS_LAG)


@compiled
def _review(sensor: Sensor, most_error: float, is_unusable: bool, elapsed: float) -> None:
    gap = sensor.reading - sensor.value
    is_sound = abs(gap) < _CLEARING * most_error + 3 * noise(sensor) and not is_unusable
    was_wild_sample = sensor.out_for < _TIME_TO_NAME and abs(gap) < 0.5 * abs(sensor.leap)
    sensor.out_for += elapsed
    sensor.sound_for = sensor.sound_for + elapsed if is_sound else 0.0
    if was_wild_sample or sensor.sound_for > _TIME_TO_CLEAR:
        sensor.is_out, sensor.handover, sensor.surprise = False, gap, 0.0


@compiled
def _learn_scatter(sensor: Sensor, elapsed: float) -> None:
    """A fault that sets in must not widen its own tolerance, so each sample counts only so far."""
    sensor.waited += elapsed
    if sensor.age:
        return
    sensor.interval, sensor.waited = sensor.waited, 0.0
    surprise, leap, lag = abs(sensor.surprise), abs(sensor.leap), _SCATTER_MEMORY
    if sensor.samples < _FIRST_SAMPLES:  # a second difference has six times the noise's variance
        surprise = min(abs(sensor.leap - sensor.last_leap) / math.sqrt(6), 0.5 * sensor.least_jump)
        leap, lag = math.sqrt(2) * surprise, sensor.samples * sensor.interval
    else:
        surprise = min(surprise, 3 * noise(sensor) + 0.25 * sensor.least_jump)
    sensor.scatter = toward(sensor.scatter, surprise**2, sensor.interval, lag)
    sensor.leap_scatter = toward(sensor.leap_scatter, leap**2, sensor.interval, lag)
    sensor.samples, sensor.last_leap = sensor.samples + 1, sensor.leap


@compiled
def put_out(sensor: Sensor, since: float) -> None:
    sensor.is_out, sensor.out_for, sensor.was_contradicted = True, since, since >= _TIME_TO_FAIL
    sensor.sound_for = sensor.contradicted_for = 0.0
    sensor.was_lost = math.isnan(sensor.reading)


@compiled
def has_failed(sensor: Sensor) -> bool:
    return sensor.is_out and sensor.out_for >= _TIME_TO_NAME

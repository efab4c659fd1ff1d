"""The largest current that has a steady state, written once for every diode.

Each junction temperature T is the steady state of exactly one current: the one whose power,
I V(I, T), is (T - ambient) / thermal_resistance. The answer is the highest point of that curve I(T). It lies
at the end of the range or at a fold, and the curve may have several, so the whole range is searched.

Both functions take the `voltage` of a `Law`.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from .compiling import formula
from .lanes import Lanes, Mask, anywhere, isnan, maximum, minimum, sqrt, where
from .status import INVALID, OK, UNCONVERGED

Voltage = Callable[[Any, Lanes, Lanes], tuple[Lanes, Lanes, Lanes]]

_LONGEST_STEP = 0.3  # Relative to the temperature.
_SHORTEST_STEP = 1e-3
_MOST_STEPS = 400


class Cooling(NamedTuple):
    ambient: Lanes
    thermal_resistance: Lanes


class State(NamedTuple):
    """A steady state on the curve I(T)."""

    rise: Lanes
    current: Lanes
    stability: Lanes  # 1 - thermal_resistance I dV/dT: positive where I(T) climbs, zero at a fold.
    climb: Lanes  # dI/dT


@formula
def _select(condition: Mask, chosen: State, otherwise: State) -> State:
    return State(
        where(condition, chosen.rise, otherwise.rise),
        where(condition, chosen.current, otherwise.current),
        where(condition, chosen.stability, otherwise.stability),
        where(condition, chosen.climb, otherwise.climb),
    )


@formula
def _state_at(
    voltage_at: Voltage, diode: Any, cooling: Cooling, rise: Lanes, current: Lanes, last_step: float
) -> State:
    """From a guess of the current, which is NaN in lanes to skip.

    V is close to linear in I, so each step solves I V = power on its tangent.
    """
    power, resistance = rise / cooling.thermal_resistance, cooling.thermal_resistance
    state = State(rise, current + math.nan, current, current)
    searching = ~isnan(current)
    for _ in range(_MOST_STEPS):
        if not anywhere(searching):
            break
        voltage, warming, incremental = voltage_at(diode, current, cooling.ambient + rise)
        knee = voltage - current * incremental
        root = sqrt(knee * knee + 4.0 * incremental * power)  # d(I V)/dI on the tangent
        better = 2.0 * power / (knee + root)
        stability = 1.0 - resistance * current * warming
        arrived = searching & (abs(better - current) <= last_step * current)
        state = _select(arrived, State(rise, better, stability, stability / (resistance * root)), state)
        searching &= ~arrived & (better < math.inf)
        current = where(searching, better, current)
    return state


@formula
def _fold_between(voltage_at: Voltage, diode: Any, cooling: Cooling, below: State, above: State) -> State:
    """The zero of the stability, by Anderson and Björck's false position. NaN lanes are skipped."""
    other, other_stability, latest = below.rise, below.stability, above
    searching = ~isnan(above.current)
    for _ in range(_MOST_STEPS):
        if not anywhere(searching):
            break
        step = latest.stability * (other - latest.rise) / (latest.stability - other_stability)
        guess = maximum(latest.current + 0.5 * latest.climb * step, 0.5 * latest.current)
        trial = _state_at(
            voltage_at, diode, cooling, latest.rise + step, where(searching, guess, math.nan), 1e-13
        )
        crossed = (trial.stability > 0.0) ^ (latest.stability > 0.0)
        damping = 1.0 - trial.stability / latest.stability
        other = where(crossed, latest.rise, other)
        other_stability = where(
            crossed, latest.stability, other_stability * where(damping > 0.0, damping, 0.5)
        )
        latest = _select(searching, trial, latest)
        searching &= (abs(step) > 1e-10 * (cooling.ambient + trial.rise)) & (abs(trial.stability) > 0.0)
    return _select(searching, State(latest.rise, latest.rise + math.nan, latest.rise, latest.rise), latest)


@formula
def _may_hide_fold(start: State, end: State) -> Mask:
    """Whether the slopes at both ends, though of one sign, are too steep for a curve that never turned."""
    length = end.rise - start.rise
    chord = (end.current - start.current) / length
    steepest = where(abs(start.climb) > abs(end.climb), start.climb, end.climb)
    heats_itself = minimum(start.stability, end.stability) < 1.0
    return (start.climb * end.climb > 0.0) & ~(chord / steepest > 0.4) & heats_itself


@formula
def largest_current(
    voltage_at: Voltage, diode: Any, cooling: Cooling, headroom: Lanes
) -> tuple[State, Lanes]:
    """The state of largest current with a rise of at most `headroom`, and the status."""
    zero = 0.0 * headroom
    best = last = State(zero, zero, zero + 1.0, zero)
    stride = math.inf
    walking = (headroom > 0.0) & (cooling.thermal_resistance > 0.0)
    failed = ~walking & (headroom != 0.0)
    below = above = State(zero, zero + math.nan, zero, zero)  # A fold's bracket, until it is refined.

    for _ in range(_MOST_STEPS):
        temperature = cooling.ambient + last.rise
        stride = minimum(stride, _LONGEST_STEP * temperature + 1.0)
        rise = minimum(last.rise + stride, headroom)
        guess = where(last.rise > 0.0, maximum(last.current + last.climb * stride, 0.5 * last.current), 1.0)
        trial = _state_at(voltage_at, diode, cooling, rise, where(walking, guess, math.nan), 1e-7)
        failed |= walking & isnan(trial.current)
        walking &= ~failed
        trusted = walking & ((stride <= _SHORTEST_STEP * temperature) | ~_may_hide_fold(last, trial))
        turned = trusted & (last.stability > 0.0) & (trial.stability <= 0.0)

        # Lanes reach their folds at different steps. Refine them together, as late as possible.
        if anywhere(turned & ~isnan(above.current)) or not anywhere(walking):
            fold = _fold_between(voltage_at, diode, cooling, below, above)
            failed |= isnan(fold.current) & ~isnan(above.current)
            best = _select(fold.current > best.current, fold, best)
            above = State(zero, zero + math.nan, zero, zero)
            if not anywhere(walking):
                break
        below, above = _select(turned, last, below), _select(turned, trial, above)
        stride = where(trusted, 2.0 * stride, 0.5 * (rise - last.rise))
        last = _select(trusted, trial, last)
        walking &= last.rise < headroom

    best = _select((last.current > best.current) & (last.stability > 0.0), last, best)
    return best, where(walking, UNCONVERGED, where(failed, INVALID, OK))

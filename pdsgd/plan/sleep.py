"""From a scenario to how a node sleeps, joins and connects."""

from dataclasses import replace

from firmware_sim.device.spec import DeviceSpec
from pdsgd.scenario.schema import Scenario
from pdsgd_core.errors import InputError

_CURE = 'To power down between rounds, set radio.listening = "deep-sleep", which prices the joins.'


def with_sleep_and_tls(spec: DeviceSpec, scenario: Scenario) -> DeviceSpec:
    if scenario.mqtt.tls and spec.radio.why_no_tls:
        raise InputError(f"{spec.radio.why_no_tls} Set mqtt.tls = false.")
    deep, join_s = scenario.radio.listening == "deep-sleep", scenario.radio.join_s
    spec = replace(spec, deep_sleep=deep, tls=scenario.mqtt.tls)
    too_long = _interval_too_long(spec)
    # Either problem alone only fails the verdict. So do both in format 1, which must still run.
    if too_long and _current_too_low(spec) and scenario.format > 1:
        raise InputError(too_long)
    if join_s == 0 and not deep:
        return spec
    return replace(spec, boot_s=spec.board.boot_s, join_s=join_s or spec.transceiver.join_s)


def imitation_of_deep_sleep(spec: DeviceSpec) -> str | None:
    """Why a node could not stay joined with this wake interval or sleep current."""
    return _interval_too_long(spec) or _current_too_low(spec)


def _interval_too_long(spec: DeviceSpec) -> str | None:
    radio, interval_s = spec.radio, spec.listening.interval_s
    if interval_s <= radio.longest_joined_interval_s:
        return None
    return (
        f"radio.wake_interval_s is {interval_s:g}, but a {radio.title} node that is joined has to"
        f" wake at least every {radio.longest_joined_interval_s:.0f} s. Remove that key. {_CURE}"
    )


def _current_too_low(spec: DeviceSpec) -> str | None:
    """So low a sleep current is accepted if the profile gives a lower one for deep sleep."""
    board, radio = spec.board, spec.radio
    sleeps_joined = spec.listening.interval_s and not spec.deep_sleep
    deep = next(figure for figure in board.figures if figure.name == "deep_sleep_a")
    only_deep_is_known = deep.grade == "measured" and deep.value == board.sleep_a
    if sleeps_joined and radio.costly_to_stay_joined and only_deep_is_known:
        return (
            f"{board.name} was measured in deep sleep, in which {radio.title} does not stay joined."
            f" {_CURE} To stay joined, give its light-sleep current as sleep_a."
        )
    if not sleeps_joined or board.sleep_a >= radio.least_joined_sleep_a:
        return None
    if deep.grade in ("user", "measured") and deep.value < board.sleep_a:
        return None
    return (
        f"{board.name}'s sleep_a of {1e6 * board.sleep_a:g} µA looks like deep sleep, in which"
        f" {radio.title} does not stay joined. Give it as deep_sleep_a. {_CURE} If the board does"
        " stay joined at that current, also give a lower deep_sleep_a."
    )

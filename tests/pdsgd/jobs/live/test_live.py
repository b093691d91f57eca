"""Live runs, held against the emulator and against a subscriber to `#`."""

import json
import signal
import struct
from concurrent.futures import ThreadPoolExecutor

import pytest

import pdsgd
from pdsgd.jobs.live import network
from pdsgd.stages import listening
from pdsgd_broker.topics import Topics
from tests.broker.client.spy import Spy
from tests.clocks import until

SMALL = {"rounds": 6, "crypto.key_bits": 256, "mqtt.transport": "tcp", "output.compare": False}
PAPER, PLAIN = {"algorithm.exchange": "paper"}, {"algorithm.variant": "conventional"}


def live(broker, changes=None, **options):
    return pdsgd.live(
        None, SMALL | (changes or {}), broker=broker and broker.url, **options
    ).summary


def emulated(changes=None):
    return pdsgd.run(None, SMALL | {"crypto.mode": "modelled"} | (changes or {})).summary


def states(summary):
    return [node["state"] for node in summary["nodes"]]


def codes(summary):
    return {warning["code"] for warning in summary["warnings"]}


def at_round(number, action):
    return lambda done, *_: done == number and action()


@pytest.mark.parametrize("exchange", ["settled", "sealed"])
def test_primal_dual_ends_in_the_emulators_states(mosquitto, exchange):
    changes = {"algorithm.update": "primal-dual", "algorithm.exchange": exchange}
    assert states(live(mosquitto(), changes)) == states(emulated(changes))


@pytest.mark.parametrize("algorithm", [{}, PAPER, PLAIN], ids=["settled", "paper", "conventional"])
@pytest.mark.parametrize("version", ["3.1.1", "5"])
@pytest.mark.parametrize("qos", [0, 1, 2])
def test_states_and_bytes_are_the_emulators(mosquitto, algorithm, version, qos):
    broker, changes = mosquitto(), algorithm | {"mqtt.qos": qos, "mqtt.version": version}
    spy = Spy(broker, version)
    summary, model = live(broker, changes), emulated(changes | {"timing.pacing": "lockstep"})
    probe, *seen = spy.finish()
    assert states(summary) == states(model) == states(emulated(changes))
    assert "/probe/" in probe.topic
    assert summary["probe"] == {
        "sent": 1,
        "bytes": probe.packet_bytes,
        "payload_bytes": len(probe.payload),
    }
    assert len(probe.payload) >= max(len(each.payload) for each in seen)
    for messages in (summary["messages"], model["messages"]):
        assert messages["sent"] == len(seen)
        assert messages["bytes"] == sum(each.packet_bytes for each in seen)
        assert (messages["dropped"], messages["ignored"]) == (0, {})


@pytest.mark.parametrize("changes", [{}, PAPER | {"mqtt.qos": 1}, PLAIN | {"mqtt.qos": 2}])
def test_the_embedded_broker_gives_the_emulators_states(changes):
    assert states(live(None, changes)) == states(emulated(changes))


def test_the_embedded_broker_declines_mqtt_5():
    with pytest.raises(pdsgd.InputError, match="lacks MQTT 5"):
        live(None, {"mqtt.version": "5"})


def test_the_broker_sees_no_state_even_if_the_scenario_says_modelled(mosquitto):
    broker = mosquitto()

    def overheard(changes):
        spy = Spy(broker)
        summary = live(broker, changes | {"crypto.mode": "modelled"})
        return summary, [each.payload for each in spy.finish()[1:]]

    def leaks(changes, payloads):
        earlier = states(emulated(changes | {"rounds": 3}))
        return [x for row in earlier for x in row if struct.pack(">d", x) in b"".join(payloads)]

    summary, payloads = overheard(PLAIN)
    assert len(leaks(PLAIN, payloads)) == 10 and "plaintext" in codes(summary)
    (summary, payloads), (again, others) = overheard({}), overheard({})
    assert not leaks({}, payloads) and "real-crypto" in codes(summary)
    # Two runs pass through the same states. In any encoding, plain ones would repeat.
    assert states(summary) == states(again)
    pieces = [
        {body[at : at + 8] for body in run for at in range(8, len(body) - 8)}
        for run in (payloads, others)
    ]
    assert len(pieces[0]) > 1000 and not pieces[0] & pieces[1]


def test_junk_replays_retained_and_forgeries_are_counted_and_change_nothing(mosquitto, monkeypatch):
    broker, topics = mosquitto(), Topics("pdsgd/0badcafe")
    monkeypatch.setattr(Topics, "of_run", lambda *_: topics)
    spy = Spy(broker)
    live(broker)
    old = next(each for each in spy.finish() if each.topic == topics.inbox(0))
    spy = Spy(broker)
    spy.publish(old.topic, old.payload, retain=True)
    spy.finish()
    real = []

    def note(spy, seen):
        if seen.topic == old.topic and seen.payload != old.payload:
            real.append(seen.payload)

    def meddle():
        until(lambda: real)
        first = real[0]
        altered = first[:9] + bytes([first[9] ^ 1]) + first[10:]
        redated = first[:4] + (5).to_bytes(4) + first[8:]
        for payload in (b"", b"{}", bytes(200_000), first[:-1], first):
            spy.publish(old.topic, payload)
        for payload in (altered, redated, old.payload):
            spy.publish(old.topic, payload)
        spy.finish()

    spy = Spy(broker, react=note)
    summary = live(broker, progress=at_round(3, meddle))
    ignored = summary["messages"]["ignored"]
    assert ignored.pop("late", 0) + ignored.pop("repeated", 0) == 1
    assert ignored == {"malformed": 4, "forged": 3, "retained": 1}
    assert states(summary) == states(emulated())


def test_a_stream_of_junk_cannot_hold_a_round_open(mosquitto, monkeypatch, tmp_path, idle_clock):
    topics = Topics("pdsgd/0badcafe")
    monkeypatch.setattr(Topics, "of_run", lambda *_: topics)
    monkeypatch.setattr(network, "_SILENCE_S", 0.3)
    allowed = (f"topic {topics.root}/{branch}/#\n" for branch in ("probe", "to"))
    (tmp_path / "acl").write_text("".join(allowed))
    broker = mosquitto(f"acl_file {tmp_path / 'acl'}")
    spy = Spy(broker)
    with ThreadPoolExecutor() as pool:
        run = pool.submit(live, broker)
        until(lambda: spy.publish(topics.inbox(0), b"junk") or run.done() or idle_clock.now > 20)
    summary = run.result()
    assert idle_clock.now < 20 and summary["messages"]["ignored"]["malformed"]
    assert summary["stop_reason"] == "broker" and "ACL" in summary["stop_detail"]


@pytest.mark.parametrize("timing", [{}, {"timing.deadline_s": 0.1}], ids=["patient", "deadline"])
def test_losses_at_the_broker_draw_a_warning(mosquitto, monkeypatch, tmp_path, timing):
    monkeypatch.setattr(network, "_SILENCE_S", 0.3)
    (tmp_path / "acl").write_text("topic deny pdsgd/+/to/0\ntopic #\n")
    summary = live(mosquitto(f"acl_file {tmp_path / 'acl'}"), timing)
    assert summary["stop_reason"] == "finished" and "lost" in codes(summary)


def test_drops_are_injected_unless_declined(mosquitto):
    broker, lossy = mosquitto(), {"link.drop": 0.2, "rounds": 100}
    summary = live(broker, lossy)
    messages = summary["messages"]
    assert set(messages["dropped_by_reason"]) == {"uplink_drop", "downlink_drop"}
    assert messages["delivered"] + messages["dropped"] == messages["expected"]
    assert messages["delivery_ratio"] == pytest.approx(0.8**2, abs=0.06)
    assert summary["host"]["missed_deadlines"] and summary["error"] < 0.1
    assert states(live(broker, lossy, inject=False)) == states(emulated({"rounds": 100}))


def test_one_nodes_own_fault_is_injected(mosquitto):
    messages = live(mosquitto(), {"link.node.0.drop_replies": 1.0})["messages"]
    assert set(messages["dropped_by_reason"]) == {"reply_fault"}


def test_delays_are_injected_and_change_no_state(mosquitto):
    slow = {"link.delay_ms": 30, "link.jitter_ms": 10, "rounds": 3}
    summary = live(mosquitto(), slow)
    assert summary["host"]["latency_s"]["p50"] > 2 * 0.02
    assert states(summary) == states(emulated(slow))


def test_a_deadline_ends_the_wait(mosquitto):
    changes = {"link.node.0.delay_ms": 60_000, "timing.deadline_s": 0.1, "rounds": 2}
    summary = live(mosquitto(), changes)
    assert summary["rounds"] == 2 and summary["host"]["missed_deadlines"]


def test_a_period_spaces_the_rounds(mosquitto, idle_clock):
    summary = live(mosquitto(), {"timing.period_s": 0.5, "rounds": 4})
    assert idle_clock.now > 1.5
    assert states(summary) == states(emulated({"rounds": 4}))


def test_ctrl_c_cuts_a_period_short_and_keeps_the_rounds(mosquitto, tmp_path, read_rows):
    press, out = at_round(1, lambda: signal.raise_signal(signal.SIGINT)), tmp_path / "out"
    live(mosquitto(), {"timing.period_s": 3600}, progress=press, out=out, report=False)
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["stop_reason"], len(read_rows(out / "rounds.csv"))) == ("interrupted", 1)
    assert states(summary) == states(emulated({"rounds": 1}))


def test_ctrl_c_before_the_first_round(mosquitto, command, monkeypatch):
    def press(*_):
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(network.LiveNetwork, "await_clients", press)
    result = command("live", "--broker", mosquitto().url, "--set", "crypto.key_bits=256")
    assert result.code == 130 and "after 0 rounds" in result.err


def test_telemetry_holds_health_alone(mosquitto):
    broker = mosquitto()

    def reports(seed):
        spy = Spy(broker)
        summary = live(broker, {"problem.heterogeneity": seed}, telemetry=True)
        seen = [json.loads(each.payload) for each in spy.finish() if "/telemetry/" in each.topic]
        return summary, sorted(seen, key=lambda each: (each["node"], each["round"]))

    (summary, seen), (other, other_seen) = reports(0), reports(5)
    assert states(summary) != states(other) and seen == other_seen
    assert [(each["node"], each["round"]) for each in seen] == [
        (str(node), number) for node in range(5) for number in range(1, 7)
    ]
    assert set(seen[0]) == {
        *("format", "node", "round", "modelled_energy_j", "modelled_battery_share"),
        *("missed_deadlines", "ignored_messages", "reconnects"),
    }
    assert seen[0]["modelled_energy_j"] < seen[5]["modelled_energy_j"]
    assert 1 > seen[0]["modelled_battery_share"] > seen[5]["modelled_battery_share"] > 0.9


def test_the_longest_prefix_keeps_to_aws_limits(mosquitto):
    broker, prefix = mosquitto(), "/".join(["𝐱" * 11] * 3 + ["𝐱" * 14])  # noqa: RUF001
    spy = Spy(broker)
    live(broker, {"mqtt.prefix": prefix}, telemetry=True)
    topics = {each.topic for each in spy.finish()}
    assert all(topic.startswith(f"{prefix}/") for topic in topics)
    assert max(topic.count("/") for topic in topics) == 7
    assert max(len(topic.encode()) for topic in topics) + len("50000") <= 256


@pytest.mark.parametrize("prefix", ["a/#", "a/+", "$SYS", "/a", "a/b/c/d/e", "a" * 51, "a\n"])
def test_bad_prefixes_are_refused(prefix):
    with pytest.raises(pdsgd.InputError, match=r"mqtt\.prefix"):
        live(None, {"mqtt.prefix": prefix})


def test_too_many_subscriptions_for_aws_are_flagged(mosquitto):
    star = PLAIN | {"topology.kind": "star", "topology.nodes": 52, "rounds": 1}
    summary = live(mosquitto(), star)
    assert "subscriptions" in codes(summary) and states(summary) == states(emulated(star))


@pytest.mark.parametrize("qos", [0, 1])
def test_a_run_outlives_a_restart_of_the_broker(mosquitto, monkeypatch, qos):
    monkeypatch.setattr(network, "_SILENCE_S", 1.0)
    broker = mosquitto()
    restart = at_round(3, lambda: (broker.kill(), broker.start()))
    summary = live(broker, {"mqtt.qos": qos, "rounds": 60}, progress=restart)
    assert (summary["stop_reason"], summary["messages"]["reconnects"]) == ("finished", 5)
    assert summary["host"]["missed_deadlines"] <= 5  # those of one round
    assert summary["error"] < 2 * emulated({"rounds": 60})["error"]


def test_a_broker_that_stays_away_stops_the_run_and_keeps_its_rounds(mosquitto, monkeypatch):
    monkeypatch.setattr(network, "_SILENCE_S", 0.5)
    broker = mosquitto()

    def leave():
        broker.kill()
        monkeypatch.setattr(network, "_CONNECT_S", 0.2)

    summary = live(broker, progress=at_round(2, leave))
    assert summary["stop_reason"] == "broker" and "no connection" in summary["stop_detail"]
    assert 2 <= summary["rounds"] <= 3


def test_two_runs_share_a_broker(mosquitto):
    broker, changes, others = mosquitto(), {"rounds": 10}, []
    # The second begins and ends while the first is connected.
    first = live(
        broker, changes, progress=at_round(5, lambda: others.append(live(broker, changes)))
    )
    for summary in (first, *others):
        assert states(summary) == states(emulated(changes))
        assert (summary["messages"]["ignored"], summary["messages"]["reconnects"]) == ({}, 0)
    assert first["host"]["topic_root"] != others[0]["host"]["topic_root"]


def test_it_gives_the_emulators_warnings_about_the_costs_that_it_quotes(mosquitto):
    changes = {"mqtt.transport": "mqtt-sn", "hardware.board": "lora-e5", "problem.dimension": 120}
    changes |= {"rounds": 2}
    wanted = {"packet-size", "flash-full", "fair-use"}
    assert codes(live(mosquitto(), changes)) >= wanted <= codes(emulated(changes))


def test_a_long_wait_for_the_next_round_is_explained(mosquitto):
    def stop_at_the_wait(stage, *_):
        if stage == "waiting out timing.period_s, 10 min a round":
            signal.raise_signal(signal.SIGINT)

    with listening(stop_at_the_wait):
        summary = live(mosquitto(), {"timing.period_s": 600, "rounds": 2})
    assert (summary["stop_reason"], summary["rounds"]) == ("interrupted", 1)

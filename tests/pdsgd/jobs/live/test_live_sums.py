"""Masked sums on a real broker, held against the emulator and against a subscriber to `#`."""

import json
import signal

import numpy as np
import pytest

import pdsgd
from pdsgd.jobs.live import network, shared_clock
from pdsgd_broker.topics import Topics
from pdsgd_core.sums.messages import SumKind
from tests.broker.client.spy import Spy
from tests.pdsgd.jobs.live.test_live import at_round, codes, states

SUMS = {"algorithm.update": "sums", "output.compare": False}
WIRED = {"algorithm.keepers": ["0", "town-hall", "library"], "algorithm.spares": ["school"]}
PIECES = {"problem.dimension": 12, "radio.max_datagram_bytes": 200}


def live(broker, changes=None, **options):
    url = broker and broker.url
    return pdsgd.live(None, SUMS | (changes or {}), broker=url, **options).summary


def emulated(changes=None):
    return pdsgd.run(None, SUMS | {"crypto.mode": "modelled"} | (changes or {})).summary


def is_the_emulators(summary, changes=None):
    model = emulated(changes)
    assert model["sums"]["converged"] and len(model["sums"]["counted"]) == len(model["nodes"])
    return all(get(summary) == get(model) for get in (states, outcome))


def outcome(summary):
    return [summary[key] for key in ("sums", "rounds", "error", "stop_reason")]


@pytest.fixture
def readings(tmp_path):
    def write(kind):
        draws = np.random.default_rng(1)
        features = draws.normal(size=(200, 2))
        target = features @ [1.0, -2.0] + draws.normal(size=200)
        rows = np.column_stack([features, target > 0 if kind == "logistic" else target])
        np.savetxt(tmp_path / "rows.csv", rows, delimiter=",", header="a,b,y", comments="")
        path = str(tmp_path / "rows.csv")
        return {"problem.kind": kind, "problem.data": path, "problem.target": "y"}

    return write


@pytest.fixture
def logistic(readings):
    return readings("logistic")


@pytest.fixture
def when_posted(monkeypatch):
    """Acts once, just before the first message of a kind is sent in the second sum."""

    def arrange(kind, action):
        post, actions = network.LiveNetwork.post, [action]

        def act_and_post(self, sender, message):
            if actions and (message.kind, self.parties[sender].round_number) == (kind, 2):
                actions.pop()()
            post(self, sender, message)

        monkeypatch.setattr(network.LiveNetwork, "post", act_and_post)

    return arrange


@pytest.mark.parametrize("kind", ["linear", "logistic"])
def test_the_model_of_readings_is_the_emulators(mosquitto, readings, kind, idle_clock):
    summary = live(mosquitto(), readings(kind))
    assert is_the_emulators(summary, readings(kind))
    assert (summary["rounds"] > 3) == (kind == "logistic")
    assert idle_clock.now < summary["timing"]["period_s"] / 2


@pytest.mark.parametrize(
    ("changes", "clients"),
    [
        ({"mqtt.qos": 0}, 6),
        ({"mqtt.qos": 2, "mqtt.version": "5"}, 6),
        ({"mqtt.qos": 1, "mqtt.queue_limit": 2}, 6),
        ({"algorithm.variant": "conventional"}, 6),
        (WIRED, 8),
    ],
    ids=["qos-0", "qos-2", "short-queue", "conventional", "wired"],
)
def test_each_party_sends_what_it_does_in_the_emulator(mosquitto, changes, clients):
    broker, changes = mosquitto(), changes | {"mqtt.transport": "tcp"}
    spy = Spy(broker, changes.get("mqtt.version", "3.1.1"))
    summary = live(broker, changes)
    _, *seen = spy.finish()
    assert is_the_emulators(summary, changes)
    assert len({each.topic for each in seen}) == clients
    for messages in (summary["messages"], emulated(changes | {"mqtt.queue_limit": 99})["messages"]):
        assert messages["sent"] == messages["delivered"] == len(seen)
        assert messages["payload_bytes"] == sum(len(each.payload) for each in seen)
        assert messages["ignored"] == {}
    assert summary["messages"]["bytes"] == sum(each.packet_bytes for each in seen)
    assert codes(summary) - {"nagle", "plaintext"} == codes(emulated(changes)) <= {"small-group"}
    assert ("plaintext" in codes(summary)) == ("algorithm.variant" in changes)


def test_a_long_contribution_goes_in_pieces(mosquitto):
    spy = Spy(broker := mosquitto())
    summary = live(broker, PIECES)
    longest = max(len(each.payload) for each in spy.finish()[1:])
    assert longest < 200 < summary["sums"]["contribution_bytes"]
    assert is_the_emulators(summary, PIECES)


def test_a_crowd_does_not_overflow_the_brokers_queue(mosquitto, monkeypatch):
    monkeypatch.setattr(shared_clock, "_MOST_IN_FLIGHT", 10)
    broker = mosquitto("max_queued_messages 20", "max_inflight_messages 5")
    summary = live(broker, {"topology.nodes": 60, "mqtt.qos": 1})
    assert (len(summary["sums"]["counted"]), summary["messages"]["dropped"]) == (60, 0)


def test_the_embedded_broker_gives_the_emulators_model():
    assert is_the_emulators(live(None))


def test_masks_are_secret_even_if_the_scenario_says_modelled(mosquitto):
    def overheard():
        spy = Spy(broker := mosquitto())
        live(broker, {"crypto.mode": "modelled"})
        return {each.payload for each in spy.finish()[1:]}

    assert (first := overheard()) and not first & overheard()


@pytest.mark.parametrize("changes", [{}, WIRED, PIECES], ids=["plain", "wired", "pieces"])
def test_retransmissions_make_up_for_injected_loss(mosquitto, changes, idle_clock):
    summary = live(mosquitto(), changes | {"link.drop": 0.3})
    messages = summary["messages"]
    assert is_the_emulators(summary, changes)
    assert set(messages["dropped_by_reason"]) == {"uplink_drop", "downlink_drop"}
    assert messages["delivered"] + messages["dropped"] == messages["expected"]
    assert idle_clock.now < summary["timing"]["deadline_s"] / 5


def test_a_spare_stands_in_for_a_keeper_that_is_never_heard(mosquitto):
    mute = {"link.node.0.drop_up": 1.0}
    summary, model = live(mosquitto(), mute), emulated(mute)
    assert summary["sums"]["counted"] == ["1", "2", "3", "4"]
    assert (states(summary), outcome(summary)) == (states(model), outcome(model))
    assert {"left-out", "keeper-silent", "no-model"} <= codes(summary)
    assert summary["host"]["missed_deadlines"] == 1


def test_no_sum_is_no_model(mosquitto):
    summary = live(mosquitto(), {"link.drop_up": 1.0, "rounds": 2})
    assert (summary["rounds"], summary["sums"]["outcomes"]) == (2, {})
    assert "no-sum" in codes(summary) and not summary["verdict"]["feasible"]


def test_a_deadline_leaves_a_slow_node_out(mosquitto, idle_clock):
    slow = {"link.node.4.delay_ms": 60_000, "timing.deadline_s": 1.0, "timing.stagger_s": 0}
    summary = live(mosquitto(), slow)
    assert summary["sums"]["counted"] == ["0", "1", "2", "3"] and idle_clock.now < 30


def test_a_period_spaces_the_sums(mosquitto, logistic, idle_clock):
    changes = logistic | {"timing.period_s": 0.4, "rounds": 3}
    summary = live(mosquitto(), changes)
    assert idle_clock.now > 0.8
    assert states(summary) == states(emulated(logistic | {"rounds": 3}))


def test_ctrl_c_lets_the_sum_end(mosquitto, logistic, when_posted):
    when_posted(SumKind.REQUEST, lambda: signal.raise_signal(signal.SIGINT))
    summary = live(mosquitto(), logistic)
    assert (summary["stop_reason"], summary["sums"]["outcomes"]) == ("interrupted", {"opened": 2})
    assert states(summary) == states(emulated(logistic | {"rounds": 2}))


@pytest.mark.parametrize(("kind", "qos"), [(SumKind.CONTRIBUTION, 0), (SumKind.MODEL, 1)])
def test_a_sum_outlives_a_restart_of_the_broker(
    mosquitto, logistic, when_posted, monkeypatch, idle_clock, kind, qos
):
    monkeypatch.setattr(network, "_SILENCE_S", 0.5)
    broker = mosquitto()
    when_posted(kind, lambda: (broker.kill(), broker.start()))
    summary = live(broker, logistic | {"mqtt.qos": qos})
    assert is_the_emulators(summary, logistic) and summary["messages"]["reconnects"] == 6


@pytest.mark.parametrize("reason", ["broker", "interrupted"])
@pytest.mark.parametrize(("kind", "opened"), [(SumKind.REQUEST, 1), (SumKind.MODEL, 2)])
def test_a_sum_that_the_broker_cuts_short_counts_if_it_was_opened(
    mosquitto, logistic, when_posted, monkeypatch, reason, kind, opened
):
    def leave():
        broker.kill()
        monkeypatch.setattr(network, "_SILENCE_S", 0.1)
        if reason == "broker":
            monkeypatch.setattr(network, "_CONNECT_S", 0.1)
        else:
            signal.raise_signal(signal.SIGINT)

    broker = mosquitto()
    when_posted(kind, leave)
    summary = live(broker, logistic)
    assert (summary["stop_reason"], summary["rounds"]) == (reason, opened)
    assert summary["sums"]["outcomes"] == {"opened": opened}
    assert len(summary["sums"]["without_model"]) == (5 if kind is SumKind.MODEL else 0)
    assert states(summary) == states(emulated(logistic | {"rounds": 1}))


@pytest.mark.parametrize("party", [0, 5], ids=["keeper", "collector"])
def test_a_refused_topic_is_named(mosquitto, monkeypatch, tmp_path, idle_clock, party):
    monkeypatch.setattr(network, "_SILENCE_S", 0.2)
    (tmp_path / "acl").write_text(f"topic deny pdsgd/+/to/{party}\ntopic #\n")
    summary = live(mosquitto(f"acl_file {tmp_path / 'acl'}"))
    assert (summary["stop_reason"], summary["rounds"]) == ("broker", 0)
    assert f"/to/{party}," in summary["stop_detail"] and "ACL" in summary["stop_detail"]


def test_junk_is_counted_and_changes_nothing(mosquitto, logistic, monkeypatch):
    topics = Topics("pdsgd/0badcafe")
    monkeypatch.setattr(Topics, "of_run", lambda *_: topics)

    def meddle():
        spy = Spy(broker)
        spy.publish(topics.inbox(5), b"junk")
        spy.finish()

    summary = live(broker := mosquitto(), logistic, progress=at_round(1, meddle))
    assert summary["messages"]["ignored"] == {"malformed": 1}
    assert is_the_emulators(summary, logistic)


def test_each_node_reports_its_health_after_each_sum(mosquitto, logistic):
    spy = Spy(broker := mosquitto())
    summary = live(broker, logistic, telemetry=True)
    seen = [json.loads(each.payload) for each in spy.finish() if "/telemetry/" in each.topic]
    assert sorted((each["node"], each["round"]) for each in seen) == [
        (str(node), number + 1) for node in range(5) for number in range(summary["rounds"])
    ]


def test_the_command_writes_a_report(mosquitto, command, tmp_path):
    keys = "--set", "algorithm.update=sums", "--out", "out"
    result = command("live", "--broker", mosquitto().url, *keys, report=True)
    assert result.code == 0 and "1 sum on 5 nodes" in result.out
    assert "masked by keepers" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")

"""The line that says whom a run's settings protect against."""

import pytest

import pdsgd
from pdsgd.methods import prepare
from pdsgd.methods.gossip.protection import describe_protection
from pdsgd.scenario.loading import load_scenario

PRIMAL_DUAL = {"algorithm.update": "primal-dual", "problem.heterogeneity": 1}
WEAK, SEALED = {"crypto.key_bits": 512}, {"algorithm.exchange": "sealed"}
MODELLED, PLAIN = {"crypto.mode": "modelled"}, {"algorithm.variant": "conventional"}


@pytest.mark.parametrize(
    ("settings", "from_outsiders", "gradients_hidden", "words"),
    [
        ({}, True, 0, "Eavesdroppers and the broker. Not neighbours"),
        (PLAIN, False, 0, "Nobody"),
        (PLAIN | PRIMAL_DUAL | SEALED, False, 0, "Nobody"),
        (WEAK, False, 0, "weak 512-bit key. Not neighbours"),
        (WEAK | PRIMAL_DUAL, False, 5, "weak 512-bit key. Not neighbours"),
        (WEAK | SEALED | MODELLED, True, 0, "Eavesdroppers and the broker. Not neighbours"),
        (MODELLED, True, 0, "Eavesdroppers and the broker. Not neighbours"),
        ({"algorithm.offset": 5}, True, 0, "Not neighbours"),
        (PRIMAL_DUAL | SEALED, True, 5, "stays hidden, while a node two links away is honest"),
        (PRIMAL_DUAL | {"algorithm.offset": 0}, True, 0, "Not neighbours"),
        (PRIMAL_DUAL | {"algorithm.offset": 0.01}, True, 0, "Not neighbours"),
        (PRIMAL_DUAL | {"topology.kind": "complete"}, True, 0, "Not neighbours"),
        (PRIMAL_DUAL | {"topology.kind": "star"}, True, 4, "except at '0'"),
    ],
)
def test_each_combination_is_told_as_it_is(settings, from_outsiders, gradients_hidden, words):
    found = describe_protection(prepare(load_scenario(None, settings)))
    assert (found["from_outsiders"], found["gradients_hidden"]) == (
        from_outsiders,
        gradients_hidden,
    )
    assert words in found["text"]
    assert "a node's readings" in found["text"]
    assert ("stays hidden" in found["text"]) == bool(gradients_hidden)


def test_the_screen_and_the_report_say_it(command, tmp_path):
    done = command("run", "--set=algorithm.exchange=sealed", "--set=rounds=3", "--out=out")
    row = " ".join(done.out.partition("Protects against")[2].partition("Price of")[0].split())
    assert row.endswith("can estimate the averages and correlations of a node's readings")
    result = pdsgd.run(None, SEALED | {"rounds": 3}, out=tmp_path / "again")
    assert "It protects against eavesdroppers and the broker" in result.report.read_text("utf-8")

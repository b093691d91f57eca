"""The node's work: its gradients, its slices, and how it stops."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from pdsgd.methods import gossip_method
from pdsgd_core.objectives import Estimation, Regression
from pdsgd_core.pacing import Rules
from pdsgd_core.randomness import Purpose
from pdsgd_core.schedule import Schedule
from pdsgd_core.wire import REPLY, REQUEST, TOTAL
from tests.firmware.node.test_fuzz import seal_as
from tests.firmware.node.test_wire_vectors import script
from tests.firmware.node.vector_plans import HUB, vector_plan
from tests.wire_spec.test_vectors import CASES

RANDOM = np.random.default_rng(0)
ROWS = np.column_stack([np.ones(50), RANDOM.normal(0, 10, (50, 1)), RANDOM.normal(size=(50, 1))])
OBJECTIVES = {
    "estimation": Estimation(RANDOM.normal(size=(7, 3)), RANDOM.normal(size=(50, 7)), 0.1, 4),
    "linear": Regression(ROWS, RANDOM.normal(size=50), False, 0.1, 4),
    "logistic": Regression(ROWS, RANDOM.integers(0, 2, 50).astype(float), True, 0.1, 4),
}
START = np.array([0.3, -1.2, 0.7])  # some logistic scores are then past 20


def lone_plan(name, objective, **changes):
    plan = vector_plan(name, 0)
    algorithm = replace(plan.algorithm, dimension=3, **changes)
    edges = [replace(edge, shares=()) for edge in plan.edges]
    update = gossip_method(algorithm.update).c_update(algorithm)
    plan = replace(plan, algorithm=algorithm, update=update)
    return replace(plan, edges=edges, objective=objective, first_state=START)


@pytest.mark.parametrize("kind", OBJECTIVES)
def test_a_batch_step_is_the_python_objective_s_on_an_odd_schedule(puppet, kind):
    objective, schedule = OBJECTIVES[kind], Schedule(0.7, 3.0, 1.37, 0.1, 0.5)
    node = puppet(lone_plan("sealed", objective, schedule=schedule)).start()
    draws = {purpose: RANDOM.random(4) for purpose in Purpose}
    node.uniform = lambda purpose, _, position: draws[purpose][position]
    node.begin(9)
    node.give_up()
    steps = 2 * schedule.stepsize(9) * draws[Purpose.MASK][:3]
    gradient = objective.gradient(START, draws[Purpose.BATCH])
    assert (START - node.checkpoint.state) / steps == pytest.approx(gradient, rel=1e-5)


@pytest.mark.parametrize("kind", OBJECTIVES)
def test_a_local_step_takes_all_the_data(puppet, kind):
    constants = replace(vector_plan("gone-and-back", 0).algorithm.primal_dual, local_steps=1)
    node = puppet(lone_plan("gone-and-back", OBJECTIVES[kind], primal_dual=constants)).start()
    node.begin(1)
    node.give_up()
    gradient = (START - node.checkpoint.state) / constants.local_stepsize
    assert gradient == pytest.approx(OBJECTIVES[kind].full_gradient(START), rel=1e-5)


def test_its_neighbours_hear_from_it_all_through_a_slow_decryption(puppet):
    node, played = puppet(vector_plan("settled", HUB)), CASES["settled"]["rounds"][0]
    script(node, played)
    node.start(Rules(None, deadline_s=8, stagger_s=0, repeat_s=1, patience_s=8)).do("poll")
    node.work()
    for message in played["messages"]:
        if HUB in message["to"]:
            node.do("receive", data=bytes.fromhex(message["payload"]))
    heard_us, slices = [0], 0
    while not node.counts.steps:
        node.take_published()
        node.work(1, slice_us=250_000)
        heard_us += [node.now_us] * bool(node.published)
        slices += node.worked_on == "decrypting"
    assert slices > 100 and node.now_us > 3 * 8e6
    assert max(later - earlier for earlier, later in pairwise(heard_us)) <= 4.5e6
    assert node.checkpoint.state == played["after"][str(HUB)]["state"]


def test_a_total_and_the_next_request_may_come_in_the_middle_of_a_reply(puppet):
    """The hub follows both leaves in even rounds."""
    node, played = puppet(vector_plan("settled", HUB)), CASES["settled"]["rounds"][1]
    heard = [bytes.fromhex(each["payload"]) for each in played["messages"] if HUB in each["to"]]
    request, total = (next(each for each in heard if each[1] == kind) for kind in (REQUEST, TOTAL))
    later = seal_as(node.plan, 0, REQUEST, 4, (2).to_bytes(64))

    def reply_despite(interruptions):
        script(node, played)
        node.wipe().start().begin(2)
        node.do("receive", data=request)
        node.work(5)
        assert node.worked_on == "replying" and node.busy
        for payload in interruptions:
            node.do("receive", data=payload)
        node.work()
        return node.take_published()

    assert reply_despite([total, later]) == reply_despite([]) != []
    reply_despite([later])
    node.give_up()
    node.begin(4)
    assert [each.payload[:8] for each in node.published] == [bytes([1, REPLY, 0, HUB, 0, 0, 0, 4])]


def test_one_broken_reply_does_not_spoil_the_one_merged_with_it(puppet):
    node, played = puppet(vector_plan("settled", HUB)), CASES["settled"]["rounds"][0]
    script(node, played)
    node.start().begin(1)
    node.receive(seal_as(node.plan, 0, REPLY, 1, (2).to_bytes(64)))
    node.receive(bytes.fromhex(next(m for m in played["messages"] if m["from"] == 258)["payload"]))
    assert node.checkpoint.led == {0: [0, 0], 258: played["after"][str(HUB)]["led"]["258"]}
    assert node.counts.malformed == 1


@pytest.mark.parametrize(
    ("name", "fault", "status"),
    [
        ("sealed", {"uniform": lambda *_: None}, "random_failed"),
        ("settled", {"randomiser": lambda _: None}, "random_failed"),
        ("sealed", {"gradient": None}, "no_gradient"),
        ("sealed", {"gradient": lambda *_: [0, np.nan]}, "not_finite"),
        ("gone-and-back", {"gradient": lambda *_: [0, np.inf]}, "not_finite"),
        ("sealed", {"gradient": lambda *_: [0, 1e30]}, "overflow"),
    ],
)
def test_a_fault_stops_it_and_nothing_more_leaves(puppet, name, fault, status):
    node = puppet(vector_plan(name, HUB))
    vars(node).update({"gradient": lambda _, x: x} | fault)
    node.start()
    for round_number in 1, 2:
        node.take_published()
        node.begin(round_number)
        node.give_up()
    assert (node.status, node.published) == (status, [])
    assert np.isfinite(node.checkpoint.state).all()

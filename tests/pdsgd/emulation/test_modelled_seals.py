"""Only a modelled run leaves its seals blank, and nothing else about its messages differs."""

import pytest

from pdsgd.emulation.deployment import deploy
from pdsgd.emulation.rounds import emulate
from pdsgd.methods import prepare
from pdsgd.scenario.loading import load_scenario
from pdsgd_core.wire import Codec, ForgeryError


def traffic(mode, keys):
    keys = {"rounds": 6, "crypto.key_bits": 512, "crypto.mode": mode, "link.drop_up": 0.2} | keys
    deployment, events = deploy(prepare(load_scenario(None, keys))), []
    states = emulate(deployment, log=events.append).history.states
    algorithm, link_keys = deployment.method.algorithm, deployment.link_keys.by_node
    codecs = [Codec(node, own, algorithm.wire) for node, own in enumerate(link_keys)]
    return [(codecs[event.receiver], event) for event in events], states.tolist()


def outline(event):
    message = event.envelope.message
    return message.payload[:8], len(message.payload), event.receiver, event.time_s, event.outcome


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"algorithm.exchange": "sealed"},
        {"algorithm.update": "primal-dual"},
        {"algorithm.variant": "conventional"},
    ],
)
def test_a_real_run_seals_what_a_modelled_one_leaves_blank(keys):
    (real, real_states), (modelled, states) = traffic("real", keys), traffic("modelled", keys)
    assert len(real) > 50
    assert states == real_states
    for (codec, event), (other_codec, blank) in zip(real, modelled, strict=True):
        assert outline(blank) == outline(event)
        assert codec.open(event.envelope.message.payload).sender == event.envelope.sender
        with pytest.raises(ForgeryError):
            other_codec.open(blank.envelope.message.payload)

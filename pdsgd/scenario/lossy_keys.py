"""Whether a scenario can lose messages, which neither trials nor the theorem model."""

from collections.abc import Iterator

from pdsgd.scenario.schema import Scenario

_LOSSES = ("drop", "drop_up", "drop_down", "frame_loss", "drop_replies")
_LOSSY_SITES = ("trace", "connectivity", "by_distance")


def lossy_keys(scenario: Scenario) -> Iterator[str]:
    """The settings under which a message may be lost or late."""
    link = scenario.link
    yield from (f"link.{key}" for key in (*_LOSSES, *_LOSSY_SITES) if getattr(link, key))
    others = {
        "link.node": any(getattr(own, key) for own in link.node.values() for key in _LOSSES),
        "losses by distance": scenario.topology.positions
        and link.by_distance is None
        and not (link.trace or link.connectivity),
        "timing.deadline_s": scenario.timing.deadline_s,
        "faults": scenario.faults,
    }
    yield from (key for key, is_set in others.items() if is_set)

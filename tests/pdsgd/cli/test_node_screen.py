"""What `pdsgd node` says of its counts when it ends."""

import pytest

from pdsgd.cli.screens.live import show_node


@pytest.fixture
def screen(capsys):
    def show(unit, missed=0, skipped=0, **ignored):
        counts = {"missed_deadlines": missed, "skipped_rounds": skipped}
        messages = {"ignored": ignored, "reconnects": 0}
        show_node({"id": "ash", "rounds": 19, "state": [1], "messages": messages, **counts}, unit)
        return " ".join(capsys.readouterr().out.split())

    return show


def test_setbacks_are_told_in_words_and_only_if_there_were_any(screen):
    assert screen("sum") == "Node ash after 19 sums State 1"
    assert screen("sum", missed=6, skipped=1).endswith(
        "Since it started 5 sums failed or went on without it;"
        " 1 sum got no answer from the collector"
    )
    assert screen("round", missed=2).endswith("Since it started 2 rounds timed out on a neighbour")


def test_only_what_retransmission_causes_is_called_harmless(screen):
    assert "31 messages: 3 forged, 28 repeated. Retransmission causes repeated ones" in screen(
        "sum", forged=3, repeated=28
    )
    assert screen("sum", forged=3).endswith("3 messages: 3 forged")

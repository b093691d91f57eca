"""JSON about a node's health, for dashboards. It never holds states, gradients or weights."""

import json

from pdsgd.jobs.connected.round_budget import Budget
from pdsgd_broker.client.connection import Client
from pdsgd_core.party import Party


def report(
    node_id: str, node: Party, client: Client, budget: Budget, missed_deadlines: int
) -> bytes:
    spent_j, battery_j = node.round_number * budget.round_energy_j, budget.battery_j
    left = None if battery_j is None else max(0.0, 1 - spent_j / max(battery_j, 1e-9))
    return json.dumps(
        {
            "format": 1,
            "node": node_id,
            "round": node.round_number,
            "modelled_energy_j": spent_j,
            "modelled_battery_share": left,
            "missed_deadlines": missed_deadlines,
            "ignored_messages": node.ignored.total() + client.counts["retained"],
            "reconnects": client.counts["reconnects"],
        }
    ).encode()

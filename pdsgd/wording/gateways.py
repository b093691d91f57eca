"""How many gateways a run has, if it has more than one."""

from collections import Counter

from pdsgd.records.emulated import Figures
from pdsgd.text import counted
from pdsgd.wording import Facts


def gateway_facts(summary: Figures) -> Facts:
    if (gateways := summary.get("gateways", 1)) > 1:
        most = max(Counter(node.get("gateway") for node in summary["nodes"]).values())
        yield (
            "Gateways",
            f"{gateways:,} gateways, each with its own channel and up to {counted(most, 'node')};"
            " see radio.gateways",
        )

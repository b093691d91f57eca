"""What to say of the nodes that ran the compiled C node."""

from collections import Counter

from pdsgd.readers.names import listing
from pdsgd.records.connected import AnyRunSummary
from pdsgd.text import three_digits
from pdsgd.wording import Facts
from pdsgd.wording.headline import round_word


def firmware_facts(summary: AnyRunSummary) -> Facts:
    """One for each core."""
    ran = {node["id"]: node["firmware"] for node in summary["nodes"] if "firmware" in node}
    for core in sorted({firmware["core"] for firmware in ran.values()}):
        ids = [node for node, firmware in ran.items() if firmware["core"] == core]
        cycles = sum((Counter(ran[node]["cycles"]) for node in ids), Counter[str]())
        text = (
            f"The C node ran on an emulated {core} as node{'s' * (len(ids) > 1)} {listing(ids, 5)}"
        )
        if cycles and summary["rounds"]:
            each = cycles.total() / len(ids) / summary["rounds"]
            shares = (f"{task} {n / cycles.total():.0%}" for task, n in cycles.most_common(3))
            text += (
                f": {three_digits(each / 1e6)} million cycles per node per {round_word(summary)}"
                f" ({', '.join(shares)}), priced with real silicon's slowdown"
            )
        yield "Firmware", text

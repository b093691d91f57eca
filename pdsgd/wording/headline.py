"""What was run, in one line."""

from pdsgd.methods import method_in
from pdsgd.records.emulated import Figures
from pdsgd.text import counted


def headline(summary: Figures) -> str:
    nodes, crypto = summary["nodes"], summary["crypto"]
    kits = dict.fromkeys(f"{node['board']} ({node['library']}, {node['radio']})" for node in nodes)
    secrecy = f"{crypto['key_bits']}-bit Paillier ({crypto['mode']})"
    algorithm = summary["algorithm"]
    if not crypto["scheme"]:
        secrecy = "no encryption" if algorithm["variant"] == "conventional" else "link keys alone"
    unit = method_in(algorithm).round_name
    return (
        f"{counted(summary['rounds'], unit)} on {len(nodes):,} nodes, {' + '.join(kits)}, {secrecy}"
    )

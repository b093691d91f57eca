"""What was run, in one line."""

from pdsgd.methods import METHODS, method_in
from pdsgd.records.emulated import Figures
from pdsgd.scenario.schema import Scenario
from pdsgd.text import counted


def headline(summary: Figures) -> str:
    nodes, method = summary["nodes"], method_in(summary["algorithm"])
    kits = dict.fromkeys(f"{node['board']} ({node['library']}, {node['radio']})" for node in nodes)
    rounds = counted(summary["rounds"], method.round_name)
    secrecy = method.secrecy(summary["algorithm"], summary["crypto"])
    return f"{rounds} on {len(nodes):,} nodes, {' + '.join(kits)}, {secrecy}"


def round_word(summary: Figures) -> str:
    return method_in(summary["algorithm"]).round_word()


def round_word_for(scenario: Scenario) -> str:
    return METHODS[scenario.algorithm.update].round_word()

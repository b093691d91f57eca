"""Run the benchmarks, or those named, and print a Markdown table: python -m benchmarks [NAME...]"""

import sys
from importlib import import_module

from benchmarks.measure import Figure

SUITES = (
    "rounds",
    "trials",
    "emulation",
    "burst",
    "set_up",
    "scale",
    "sums",
    "reading",
    "start_up",
    "c_node",
)


def row(figure: Figure) -> str:
    value, target = figure.value, figure.target
    result = "not installed" if value is None else f"{value:.3g}"
    goal = ""
    if target is not None:
        goal = f"{'≤' if figure.at_most else '≥'} {target:g}"
        if value is not None and (value > target if figure.at_most else value < target):
            goal += ", **missed**"
    return f"| {figure.work} | {figure.against} | {result} | {goal} | {figure.note} |"


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SUITES):
        sys.exit(f"No benchmark is called {unknown.pop()!r}. Choose from {', '.join(SUITES)}.")
    print("| Work | Against | Ratio | Target | Behind it |\n|---|---|---:|---|---|")
    for name in names or SUITES:
        for figure in import_module(f"benchmarks.{name}").figures():
            print(row(figure), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

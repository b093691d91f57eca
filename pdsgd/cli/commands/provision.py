"""`pdsgd provision`."""

import shlex
from argparse import Namespace
from pathlib import Path

from pdsgd.cli.options import (
    Commands,
    add_command,
    add_scenario_options,
    out_folder,
    overrides,
)
from pdsgd.text import duration, printable


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "provision", provision)
    add_scenario_options(parser)
    parser.add_argument(
        "--firmware", action="store_true", help="also write what each C node compiles in"
    )


def provision(options: Namespace) -> int:
    """Make each node's bundle: its secrets, its neighbours' keys and the public settings."""
    from firmware_sim.compiled.cross import FIRMWARE
    from pdsgd.cli import terminal
    from pdsgd.jobs import provision as provisioning
    from pdsgd.jobs.kit.one_way import FIRMWARE_FOLDER
    from pdsgd.records.verdict import as_warnings
    from pdsgd.scenario.loading import load_scenario

    out = out_folder(options)
    scenario = load_scenario(options.scenario, overrides(options))
    kit = provisioning.provision(scenario, out, options.firmware)
    c_nodes = {
        node: str(path / FIRMWARE_FOLDER) for node, path in kit.bundles.items() if options.firmware
    }
    bundles = {node: str(path) for node, path in kit.bundles.items()}
    gateway_file = str(kit.gateway_topics) if kit.gateway_topics else None
    if options.json:
        sizes = {"largest_message_bytes": kit.largest_message_bytes}
        topics = {"topic_root": kit.topic_root, "gateway_topics": gateway_file}
        terminal.print_json({"bundles": bundles, "firmware": c_nodes or None, **topics, **sizes})
    else:
        gateway = [("MQTT-SN", f"topic ids for Paho's gateway: {gateway_file}")] * bool(
            gateway_file
        )
        first = next(iter(bundles.values()))
        terminal.print_facts(
            [
                (
                    "Bundles",
                    f"{len(bundles)} in {out}. Each holds secrets: give it to its node alone",
                ),
                (
                    "Topics",
                    f"{kit.topic_root}/#, with an ACL for the broker: {out / 'mosquitto.acl'}",
                ),
                *gateway,
                (
                    "Messages",
                    f"up to {kit.largest_message_bytes:,} bytes; some MQTT clients take 256",
                ),
                ("Rounds", f"{kit.rounds:,}, {_pace(kit.rounds, kit.period_s)}"),
                (
                    "Patience",
                    f"{duration(kit.patience_s)} for a silent neighbour; timing.deadline_s sets it",
                ),
            ]
        )
        rows = [(node, path.name) for node, path in kit.bundles.items()]
        terminal.print_table(["Node", "Its folder, and its user in the ACL"], rows, left=2)
        print(f"Start each node as in: pdsgd node {printable(first)} --broker mqtt://HOST:1883")
        if c_nodes:
            _show_build(FIRMWARE, Path(first) / FIRMWARE_FOLDER)
    terminal.print_warnings(as_warnings(kit.notices))
    return 0


def _show_build(library: Path, own: Path) -> None:
    """For this computer. docs/firmware.md has the boards."""
    steps = [
        ["cmake", "-S", str(library / "ports" / "posix"), "-B", "build", f"-DPDSGD_NODE={own}"],
        ["cmake", "--build", "build"],
        ["build/pdsgd-node", str(own / "storage.bin"), "--broker", "mqtt://HOST:1883"],
    ]
    print("Or run it as a C node, but never both ways, which would reuse its nonces:")
    for words in steps:
        print(f"  {printable(shlex.join(words))}")
    print(
        f"To port it to a board, see docs/firmware.md. The library is in {printable(str(library))}"
    )


def _pace(rounds: int, period_s: float | None) -> str:
    if period_s is None:
        return (
            "each as soon as its messages are in, which is faster than priced: see timing.period_s"
        )
    return (
        f"one every {duration(period_s)} (timing.period_s), so {duration(rounds * period_s)} in all"
    )

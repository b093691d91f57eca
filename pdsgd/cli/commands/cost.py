"""`pdsgd cost`: the processor model, or the channel model, by itself."""

from argparse import ArgumentParser, Namespace

from pdsgd.cli.options import (
    Commands,
    add_command,
    add_json_option,
    add_scenario_options,
    overrides,
)
from pdsgd.text import counted, duration, quantity
from pdsgd_core.errors import InputError


def add_to(commands: Commands) -> None:
    about = "Price big-number work or a burst of datagrams, without running any rounds"
    parent = commands.add_parser("cost", help=about.lower(), description=f"{about}.")
    operations = parent.add_subparsers(title="operations", metavar="OPERATION", required=True)
    parser = add_command(operations, "rsa-private", rsa_private)
    parser.add_argument("--core", required=True, help="such as cortex-m0plus, cortex-m3, cortex-m4")
    parser.add_argument(
        "--library", required=True, metavar="LIB", help="such as mbedtls, wolfssl-asm"
    )
    parser.add_argument("--clock-mhz", required=True, type=float, metavar="F", help="the CPU clock")
    parser.add_argument(
        "--bits", type=int, default=2048, metavar="N", help="the key size (default: 2048)"
    )
    add_json_option(parser)
    add_scenario_options(add_command(operations, "paillier", paillier), writes=False)
    _add_burst_options(add_command(operations, "burst", burst))


def _add_burst_options(parser: ArgumentParser) -> None:
    parser.add_argument("--nodes", type=int, default=5, metavar="N", help="(default: 5)")
    parser.add_argument(
        "--each", type=int, default=1, metavar="K", help="datagrams for each node (default: 1)"
    )
    parser.add_argument(
        "--down", action="store_true", help="from the gateway, to nodes that poll each second"
    )
    parser.add_argument(
        "--buffers", type=int, metavar="B", help="128 B gateway buffers (default: Thread's 256)"
    )
    parser.add_argument(
        "--bytes", type=int, default=556, metavar="B", help="UDP payload size (default: 556)"
    )
    parser.add_argument(
        "--stagger-s", type=float, default=0.0, metavar="S", help="all start within S (default: 0)"
    )
    parser.add_argument(
        "--mac",
        choices=("thread", "standard", "ideal"),
        default="thread",
        help="OpenThread's retries (the default), the standard's, or no contention",
    )
    parser.add_argument(
        "--bursts", type=int, metavar="K", help="repeats (default: enough for 10,000 datagrams)"
    )
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="(default: 1)")
    add_json_option(parser)


def rsa_private(options: Namespace) -> int:
    """Price one RSA operation with CRT, to compare with your own board's benchmark."""
    from firmware_sim import hardware
    from pdsgd.cli import terminal

    if not 0.1 <= options.clock_mhz <= 10_000:
        raise InputError(f"--clock-mhz is {options.clock_mhz:g}. Give 0.1 to 10000 megahertz.")
    estimate = hardware.rsa_private(
        options.core, options.library, options.clock_mhz * 1e6, options.bits
    )
    if options.json:
        range_s = [estimate.low_s, estimate.high_s]
        terminal.print_json(
            {"time_s": estimate.time_s, "range_s": range_s, "basis": estimate.basis}
        )
    else:
        print(
            f"An estimated {duration(estimate.time_s)}, from {duration(estimate.low_s)} to"
            f" {duration(estimate.high_s)}. The speed of this core and library is {estimate.basis}."
        )
    return 0


def paillier(options: Namespace) -> int:
    """Price each step of the exchange, and the memory, on a scenario's boards."""
    from pdsgd.cli import terminal
    from pdsgd.jobs.cost import quote_boards
    from pdsgd.scenario.loading import load_scenario

    quotes = quote_boards(load_scenario(options.scenario, overrides(options)))
    if options.json:
        terminal.print_json(quotes)
        return 0
    for quote in quotes:
        terminal.print_heading(
            f"{quote['board']} with {quote['library']} and {quote['neighbours']} neighbours:"
            f" estimates, {quote['basis']}, good to a factor of {1 + quote['uncertainty']:.2g}"
        )
        steps = [
            (name.replace("_", " "), duration(step["time_s"]), quantity(step["energy_j"], "J"))
            for name, step in quote["steps"].items()
        ]
        terminal.print_table(["Step", "Time", "Energy"], steps)
        parts = [
            (name, quantity(use["ram_bytes"], "B"), quantity(use["flash_bytes"], "B"))
            for name, use in quote["memory"].items()
        ]
        terminal.print_table(["Memory for", "RAM", "Flash"], parts)
        terminal.print_facts([("Verdict", quote["verdict"])])
    return 0


def burst(options: Namespace) -> int:
    """Send datagrams from or to N 802.15.4 nodes at once, to compare with your own testbed.

    The nodes stand on a circle around the gateway, all in range of each other. Those that send
    are always on. With --down they sleep, and the gateway drops what its buffers cannot hold.
    """
    from pdsgd.cli import terminal
    from pdsgd.jobs.burst import measure_bursts

    summary = measure_bursts(
        options.nodes,
        options.bytes,
        options.stagger_s,
        options.mac,
        options.bursts,
        options.seed,
        each=options.each,
        down=options.down,
        buffers=options.buffers,
    )
    if options.json:
        terminal.print_json(summary)
        return 0
    size = f"{options.each:,} × " * (options.each > 1) + f"{options.bytes:,} B"
    way, kind = ("to", "sleepy node") if options.down else ("from", "node")
    buffers = f"; {counted(options.buffers, 'buffer')}" if options.buffers else ""
    terminal.print_heading(
        f"{counted(summary['bursts'], 'modelled burst')} of {size} {way} each of"
        f" {counted(options.nodes, kind)} within {options.stagger_s:g} s;"
        f" mac {options.mac}{buffers}"
    )
    facts = [("Delivered", f"{summary['delivery']:.1%}")]
    if median_s := summary["latency_p50_s"]:
        mean, late = duration(summary["latency_mean_s"]), duration(summary["latency_p95_s"])
        facts.append(("Latency", f"{duration(median_s)}, mean {mean}, p95 {late}"))
    if reasons := summary["dropped_by_reason"].items():
        facts.append(("Lost", ", ".join(f"{n:,} {why.replace('_', ' ')}" for why, n in reasons)))
    terminal.print_facts(facts)
    return 0

"""`pdsgd check`."""

from argparse import Namespace

from pdsgd.cli.options import Commands, add_command, add_scenario_options, overrides


def add_to(commands: Commands) -> None:
    add_scenario_options(add_command(commands, "check", check), writes=False)


def check(options: Namespace) -> int:
    """Check a scenario against the paper's convergence theorem, without running it.

    Names each condition that fails, and a setting that meets it. Exits with 0 either way.
    """
    from pdsgd.cli import terminal
    from pdsgd.cli.screens.check import show_check
    from pdsgd.jobs.check import check_theorem
    from pdsgd.scenario.loading import load_scenario

    summary = check_theorem(load_scenario(options.scenario, overrides(options)))
    if options.json:
        terminal.print_json(summary)
    else:
        show_check(summary)
    return 0

"""How a command ends."""

from pdsgd.records.verdict import Ending
from pdsgd_core.errors import RunError

EXIT_FAILED, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 1, 2, 130
EXIT_BY_SIGNAL = 128  # plus the signal's number, as shells have it


def exit_code(summary: Ending) -> int:
    """Says why a run ended early. Raises RunError if it failed."""
    from pdsgd.cli.terminal import print_warnings

    reason, detail = summary["stop_reason"], summary["stop_detail"]
    if reason not in ("finished", "battery", "interrupted"):
        raise RunError(f"the run stopped ({reason}). {detail}")
    if detail:
        print_warnings([{"code": reason, "message": detail}])
    return EXIT_INTERRUPTED if reason == "interrupted" else 0

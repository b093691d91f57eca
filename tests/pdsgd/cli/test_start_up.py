"""A command is quick to start if it loads little. benchmarks/ has the times."""

import subprocess
import sys

SCRIPT = "import sys; from pdsgd.cli.main import main; main(); print(*sys.modules)"
SMALL = ("run", "--set=crypto.mode=modelled", "--set=rounds=1", "--no-report")
HEAVY = {"networkx", "matplotlib", "paho", "asyncio", "ssl", "unicorn", "openpyxl"}
OTHER_JOBS = {f"pdsgd.jobs.{job}" for job in ("audit", "live", "sweep", "trials")}
OTHER_JOBS |= {"pdsgd.methods.gossip.audit"}


def loaded_by(folder, *words):
    command = [sys.executable, "-c", SCRIPT, *words, f"--out={folder}"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert (folder / "summary.json").exists()
    return set(printed.splitlines()[-1].split())


def test_a_small_run_loads_only_what_it_uses(tmp_path):
    assert loaded_by(tmp_path, *SMALL) & {*HEAVY, *OTHER_JOBS, "rich.progress"} == set()


def test_numba_waits_for_the_first_call_of_a_kernel():
    script = "import sys, pdsgd.api; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "pdsgd_core.kernels" in loaded and "numba" not in loaded

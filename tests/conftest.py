import csv
import gc
import os
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest

import pdsgd
from pdsgd.cli.main import main
from pdsgd.emulation.host_cores import usable_cores
from tests.clocks import IdleClock
from tests.mosquitto import PROGRAM, Mosquitto
from tests.shared_builds import share_library_objects

SHARED = Path(__file__).resolve().parents[2] / "shared"
REPORTING = ("run", "compare", "sweep", "audit", "live", "hybrid")

# Set before NumPy loads. Its spare threads would spin on the cores that other tests need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """One worker then sits out the timers while the rest compute, and none is left to the end."""
    items.sort(key=lambda item: not item.get_closest_marker("mostly_waits"))


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks all the libraries and tests again


def pytest_xdist_auto_num_workers():
    """One for the tests that mostly wait, and a spare, as many of the others wait a little."""
    return usable_cores() + 2


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heeded():
    """A shell's background job ignores Ctrl-C, and so would every process that it starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def library_is_compiled_once(tmp_path_factory):
    with pytest.MonkeyPatch.context() as monkeypatch:
        share_library_objects(tmp_path_factory, monkeypatch)
        yield


@pytest.fixture(autouse=True)
def idle_clock(monkeypatch):
    """The time that live, deployed and hybrid nodes in this process go by."""
    return IdleClock(monkeypatch)


@pytest.fixture
def sweeps_in_process(monkeypatch):
    """For tests that are not about workers, each of which takes over a second to start."""
    from pdsgd.jobs.sweep import execution

    def run_here(jobs, parcel, workers, in_process):
        return run_locally(jobs, parcel, workers, True)

    run_locally = execution.run_locally
    monkeypatch.setattr(execution, "run_locally", run_here)


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets beside the checkout, which is not part of the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public data sets are not beside this checkout")
    return SHARED / "data"


@pytest.fixture(scope="session")
def emulate():
    """Run with dotted keys, `__` for the dot, in modelled mode. Gives the summary."""

    def run(scenario=None, out=None, **keys):
        changes = {key.replace("__", "."): value for key, value in keys.items()}
        quick = {"crypto.mode": "modelled", "output.compare": False}
        return pdsgd.run(scenario, quick | changes, out=out, report=False).summary

    return run


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Run the command line in an empty folder. Gives its exit code and both streams.

    Drawing takes seconds, so no report is made without `report=True`.
    """
    monkeypatch.chdir(tmp_path)

    def run(*arguments, report=False):
        if arguments and arguments[0] in REPORTING and not report:
            arguments = (*arguments, "--no-report")
        code = main([str(argument) for argument in arguments])
        return SimpleNamespace(code=code, **capsys.readouterr()._asdict())

    return run


@pytest.fixture(scope="session")
def read_rows():
    def read(path):
        with path.open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture
def mosquitto(tmp_path):
    """Starts real brokers, and ends them after the test."""
    if not PROGRAM:
        pytest.skip("Mosquitto is not installed")
    started = []

    def start(*settings, **options):
        started.append(Mosquitto(tmp_path, *settings, **options))
        return started[-1]

    yield start
    for broker in started:
        broker.kill()

"""A method is added in one place, and is taken for no other."""

import re
from pathlib import Path
from typing import get_args

import pytest

from firmware_sim.hardware import Catalogue
from pdsgd.cli.screens.answer import show_run
from pdsgd.emulation.method import Use
from pdsgd.jobs.emulate import run_emulated
from pdsgd.methods import METHODS, prepare
from pdsgd.results.job import timed_job
from pdsgd.scenario.keys.algorithm import UpdateRule
from pdsgd.scenario.loading import load_scenario
from pdsgd_core.errors import InputError
from tests.pdsgd.methods.toy_method import Newton

ROOT = Path(__file__).parents[3]
OWN_FILES = re.compile(
    r"primal_dual|/sgd\.py|pdsgd/methods/(__init__|ways)|scenario/keys/algorithm|kit/stored_algorithm"
    r"|compiled/node/updates|gossip/audit/readers"
)
ASKING = re.compile(
    r"""\.primal_dual\b(?!\.\w+ import)|["'](sgd|primal-dual)["']\s*[:)]"""
    r"""|[=!]= ["'](sgd|primal-dual)"""
    r"|\b(Sgd|SgdAlgorithm|PrimalDualMethod|PrimalDualAlgorithm|AnchoredExchange)\b"
    r"|isinstance\(.*Exchange"
)


@pytest.fixture
def toy(monkeypatch):
    monkeypatch.setitem(METHODS, Newton.name, Newton)
    scenario = load_scenario(None, {"rounds": 20, "crypto.mode": "modelled"})
    return scenario.changed("algorithm", update=Newton.name)


def test_a_toy_method_is_run_priced_and_described_as_itself(toy, capsys):
    with timed_job(None) as job:
        run, summary = run_emulated(prepare(toy), job, None)
    assert summary["algorithm"]["update"] == "newton"
    assert summary["accuracy"]["excess_loss"] < 0.01 and summary["verdict"]["feasible"]
    assert summary["privacy_price"]["energy_ratio"] > 1
    board = Catalogue.bundled().board("nrf52840")
    by_hand_s = 20 * Newton.multiply_adds * board.float_cycles / board.clock_hz
    assert summary["nodes"][0]["time_s"]["processor"]["learning"] == pytest.approx(by_hand_s)
    show_run(summary, run.history.errors, verbose=True)
    assert "20 Newton rounds" in capsys.readouterr().out


@pytest.mark.parametrize("use", get_args(Use))
def test_what_it_does_not_support_is_refused(toy, use):
    with pytest.raises(InputError, match=r'does not cover algorithm\.update = "newton"'):
        prepare(toy, use=use)


def test_the_scenario_offers_every_method():
    assert get_args(UpdateRule) == tuple(METHODS)


def test_no_other_file_asks_which_update_it_has():
    packages = "pdsgd", "firmware_sim", "broker", "pdsgd_core"
    asking = [
        f"{path.relative_to(ROOT)}: {line.strip()}"
        for package in packages
        for path in (ROOT / package).rglob("*.py")
        if not OWN_FILES.search(path.relative_to(ROOT).as_posix())
        for line in path.read_text(encoding="utf-8").splitlines()
        if ASKING.search(line)
    ]
    assert asking == []

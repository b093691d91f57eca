"""Input past a stated limit is refused by every command that would choke on it."""

import gzip
import os
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pytest

from pdsgd.methods import prepare
from pdsgd.readers.limits import MAX_ROWS, MAX_TOML_BYTES
from pdsgd.readers.links import read_edges
from pdsgd.scenario.loading import load_scenario
from pdsgd_core.errors import InputError

KEY_MAKERS = ["run", "live", "provision --out kit"]
COMMANDS = [*KEY_MAKERS, "check", "trials", "audit", "cost paillier"]
OVERSIZED = {
    "nodes": "topology.nodes = 50001",
    "edges": 'topology = {kind = "complete", nodes = 700}',
    "matrices": "topology.nodes = 240\nproblem.dimension = 1024",
    "edge-entries": 'topology = {kind = "complete", nodes = 220}\nproblem.dimension = 1024',
    "key": "crypto.key_bits = 8200",
    "dotted-key": "seed." * 50_000 + "a = 1",
    "nesting": "seed = " + "[" * 100 + "]" * 100,
    "number": "seed = 0x" + "f" * 9_000,
    "text": f"hardware.board = '{'x' * 5_000}'",
    "gzip": "#" * (MAX_TOML_BYTES + 1),
}


@pytest.mark.parametrize(
    ("words", "case"),
    [*(("run", case) for case in OVERSIZED), *((words, "matrices") for words in COMMANDS[1:])],
)
def test_an_oversized_scenario_is_refused(command, tmp_path, words, case):
    (tmp_path / "big.toml").write_bytes(gzip.compress(OVERSIZED[case].encode(), 1))
    done = command(*words.split(), "big.toml")
    assert done.code == 2
    assert "limit" in done.err or "less than or equal" in done.err
    assert len(done.err) < 400


@pytest.mark.parametrize("words", KEY_MAKERS)
def test_more_real_keys_than_can_be_made_in_minutes_are_refused(command, words):
    done = command(*words.split(), "--set=topology.nodes=79", "--set=crypto.key_bits=8192")
    assert done.code == 2
    assert "past the limit of 78" in done.err


@pytest.mark.parametrize(("make", "clue"), [(os.mkdir, "folder"), (os.mkfifo, "pipe")])
def test_a_scenario_that_is_no_file_is_named_for_what_it_is(command, tmp_path, make, clue):
    make(tmp_path / "site")
    done = command("run", "site")
    assert done.code == 2
    assert clue in done.err


def test_too_many_lines_are_refused_before_they_are_parsed(tmp_path):
    (path := tmp_path / "edges.gz").write_bytes(gzip.compress(b"\n" * (MAX_ROWS + 1_000), 1))
    with pytest.raises(InputError, match="limit of 20,000,000 rows"):
        read_edges(path)


def test_a_workbook_with_a_cell_far_out_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A777"] = 1
    book.save(near := tmp_path / "near.xlsx")
    with zipfile.ZipFile(near) as source, zipfile.ZipFile(tmp_path / "far.xlsx", "w") as far:
        for name in source.namelist():
            far.writestr(name, source.read(name).replace(b'777"', b'2000000000"'))
    with pytest.raises(InputError, match=r"far\.xlsx is over the limit"):
        read_edges(tmp_path / "far.xlsx")


@pytest.mark.parametrize("seed", range(5))
def test_the_quick_geometric_graph_matches_all_pairs_compared(seed):
    scenario = load_scenario({"seed": seed, "topology": {"kind": "geometric", "nodes": 40}})
    graph = prepare(scenario).learning.graph
    distances_m = np.linalg.norm(graph.places_m[:, None] - graph.places_m, axis=2)
    tree = nx.minimum_spanning_tree(nx.from_numpy_array(distances_m))
    longest_m = max(weight for *_, weight in tree.edges(data="weight"))
    assert graph.radius_m == float(f"{1.1 * longest_m:.3g}")
    near = np.argwhere(np.triu(distances_m <= graph.radius_m, 1))
    assert graph.pairs() == list(map(tuple, near.tolist()))

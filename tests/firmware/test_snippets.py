"""The C in the manual and in node.h is compiled as it stands, and run."""

import re
import tomllib
from pathlib import Path

import pytest

from firmware_sim.compiled.benchmark import benchmark_source
from firmware_sim.compiled.cross import FIRMWARE
from firmware_sim.hardware import Catalogue
from tests.firmware.toolchains import host_program, needs_host_compiler, run
from tests.formats.test_stored_c_node import GOSSIP
from tests.test_manual import PAGES, blocks

HERE = Path(__file__).parent
IN_MANUAL = [text for page in PAGES for language, text in blocks(page) if language == "c"]
IN_HEADER = re.findall(r"(?m)(?:^ \*     .*\n)+", (FIRMWARE / "include/pdsgd/node.h").read_text())
SNIPPETS = [*IN_MANUAL, *(re.sub(r"(?m)^ \*", "", text) for text in IN_HEADER)]
LOOPS = [text for text in SNIPPETS if "serve_network_until" in text]
BENCHMARKS = [text for text in SNIPPETS if "pdsgd_benchmark_run" in text]


@pytest.fixture
def output_of(tmp_path_factory, tmp_path):
    """Runs it on the frozen node, whose flash shows that only the closing round is left."""

    def output(snippet, *, beside="", after=""):
        includes = "".join(re.findall(r"(?m)^#include.*\n", snippet))
        body = f"void snippet(void) {{\n{snippet.replace(includes, '')}{after}\n}}\n"
        source = tmp_path / "snippet.c"
        source.write_text(f'#include "snippet_stand_ins.h"\n{includes}{beside}{body}')
        node = [path for path in GOSSIP.glob("*.c") if path.name != "main.c"]
        sources = source, HERE / "snippet_stand_ins.c", *node
        return run(
            host_program(tmp_path_factory, f"-I{HERE}", *sources), GOSSIP / "used-storage.bin"
        )

    return output


def test_every_snippet_is_run():
    assert IN_MANUAL and IN_HEADER and {*LOOPS, *BENCHMARKS} == set(SNIPPETS)


@needs_host_compiler
@pytest.mark.parametrize("snippet", LOOPS, ids=range(len(LOOPS)))
def test_a_main_loop_ends_with_the_run(output_of, snippet):
    ending = 'puts(node.status == PDSGD_FINISHED ? "finished" : "failed");'
    assert output_of(snippet, after=ending) == "finished\n"


@needs_host_compiler
def test_the_benchmark_prints_a_profile_like_the_manual_s(output_of):
    (snippet,) = BENCHMARKS
    setup = benchmark_source(Catalogue.bundled().board("nrf52840"), 256)
    shown = next(text for page in PAGES for _, text in blocks(page) if "request_s =" in text)
    printed, wanted = (
        tomllib.loads(text)["boards"]["my-nrf52840"]
        for text in (output_of(snippet, beside=setup), shown)
    )
    assert (printed.keys(), printed["paillier"].keys()) == (
        wanted.keys(),
        wanted["paillier"].keys(),
    )

"""What reports say, and that odd runs and odd names do not break them."""

import html
import json
import re
import shutil
import signal

import numpy as np
import pytest

import pdsgd
from pdsgd.report.figures.chart import scientific
from pdsgd.report.figures.convergence import downsampled
from pdsgd.report.writing import write_report
from pdsgd.text import duration
from tests.deployment import make_kit

QUICK = {"crypto.mode": "modelled", "rounds": 5, "output.compare": False}
NAMES = ["<script>x</script>", r"$\frac{$", "北京站", "=1+1", "a" * 90 + "z"]
PROBE = """<body><script>
const page = %s, found = [];
for (const width of [360, 1200]) {
  const frame = document.body.appendChild(document.createElement("iframe"));
  frame.width = width;
  frame.srcdoc = page;
  frame.onload = () => {
    const inner = frame.contentDocument;
    found.push({
      overflow: inner.documentElement.scrollWidth - inner.documentElement.clientWidth,
      drawn: [...inner.images].filter(image => image.naturalWidth).length,
      scripts: inner.scripts.length,
    });
    document.title = JSON.stringify(found);
  };
}
</script>"""


@pytest.fixture(scope="module")
def oddly_named(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("names"), np.random.default_rng(1)
    rows = [f"{n},{x:.3f},{2 * x + rng.normal():.3f}" for n in NAMES for x in rng.normal(size=30)]
    (folder / "data.csv").write_text("\n".join(["site,<b>x</b>,y", *rows]), encoding="utf-8")
    problem = {"kind": "linear", "data": str(folder / "data.csv"), "node_column": "site"}
    problem |= {"target": "y", "features": ["<b>x</b>"]}
    return pdsgd.run({"problem": problem}, QUICK | {"link.drop": 0.2}, out=folder / "out")


def test_the_verdict_comes_first_with_the_summarys_numbers(lossy, read_report):
    summary, text = lossy.summary, read_report(lossy.report).text
    top = text.partition("Convergence")[0]
    time_s, energy_j = summary["per_round"]["time_s"], summary["per_round"]["energy_j"]
    assert "{} ({} to {})".format(*map(duration, [time_s["mean"], *time_s["range"]])) in top
    assert "{:.3g} J ({:.3g} J to {:.3g} J)".format(energy_j["mean"], *energy_j["range"]) in top
    assert f"lasts {summary['battery']['lifetime_days']:.3g} days" in top
    assert f"{summary['privacy_price']['time_ratio']:.3g}× the time" in top
    assert "estimates" in top
    assert all(" ".join(row["source"].split()) in text for row in summary["assumptions"])


def test_the_page_is_whole_in_itself(lossy, read_report):
    report = read_report(lossy.report)
    links = [v for _, each in report.tags for k, v in each.items() if k in ("src", "href")]
    assert all(link.startswith("data:") for link in links)
    assert not re.search(r"url\(|@import|<script", lossy.report.read_text(encoding="utf-8"))
    assert len(report.images) == 10
    assert all(len(image["alt"]) > 30 for image in report.images)
    assert set(report.svgs) == {path.read_bytes() for path in (lossy.folder / "figures").iterdir()}


def test_the_map_counts_bad_links_and_relays(lossy, read_report):
    labels = read_report(lossy.report).labels
    bad = sum(7 * edge["dropped"] > 3 * edge["delivered"] for edge in lossy.summary["edges"])
    relays = {node["relay"] for node in lossy.summary["nodes"]} - {None}
    assert {f"Over 30% lost: {bad} links", f"Relay: {len(relays)}"} <= set(labels)


def test_names_stay_text(oddly_named, read_report):
    report = read_report(oddly_named.report)
    assert "script" not in {tag for tag, _ in report.tags}
    assert "<b>x</b>" in report.text
    assert {*NAMES[:4], "a" * 10 + "…" + "a" * 8 + "z"} <= set(report.labels)


def test_chromium_draws_every_figure_and_nothing_overflows(oddly_named, chromium, tmp_path):
    page = json.dumps(oddly_named.report.read_text(encoding="utf-8")).replace("<", r"\u003c")
    (tmp_path / "probe.html").write_text(PROBE % page)
    title = re.search("<title>(.*?)</title>", chromium(tmp_path / "probe.html"))[1]
    assert json.loads(html.unescape(title)) == [{"overflow": 0, "drawn": 9, "scripts": 0}] * 2


def test_chromium_opens_the_file_itself(lossy, chromium):
    assert "<h1>It does not work because" in chromium(lossy.report)


def test_control_characters_are_spelt_out(lossy, tmp_path, read_report):
    for name in ("summary.json", "rounds.csv"):
        shutil.copy(lossy.folder / name, tmp_path)
    path = tmp_path / "summary.json"
    path.write_text(path.read_text().replace('"11"', json.dumps("a\x00\x1b\u202e")))
    report = read_report(write_report(tmp_path, tmp_path))
    assert r"a\x00\x1b\u202e" in report.labels
    assert "\u202e" not in report.text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"algorithm.schedule.step": 9, "rounds": 200},
            "It does not work because the learning diverged",
        ),
        ({"hardware.charge": 1e-9}, "No round finished"),
        ({"hardware.battery": "mains", "link.drop": 1}, "all nodes are on mains"),
        ({"topology.nodes": 200, "rounds": 2}, "for 24 of the 200 nodes"),
    ],
)
def test_odd_runs_have_reports(changes, words, tmp_path, read_report):
    result = pdsgd.run(None, QUICK | changes, out=tmp_path)
    report = read_report(result.report)
    assert words in report.text
    assert ("It works, but it has not finished learning" in report.text) == (
        "topology.nodes" in changes
    )
    assert len(report.labels) < 250


def test_a_live_run_says_what_was_real(tmp_path, mosquitto, read_report):
    changes = {"rounds": 2, "crypto.key_bits": 512}
    result = pdsgd.live(None, changes, broker=mosquitto().url, out=tmp_path / "out")
    text = read_report(result.report).text
    assert "The learning and the messages were real" in text
    assert "weak-key" in text


def test_a_hybrid_run_says_what_it_leaves_out(tmp_path, mosquitto, command, read_report):
    make_kit(tmp_path / "kit", rounds=2)
    options = ["--outside=2", "--speed=1000", "--out=out", "--broker", mosquitto().url]
    assert command("hybrid", "kit", *options, report=True).code == 0
    assert "They leave out 1 outside node" in read_report(tmp_path / "out" / "report.html").text


def test_an_interrupted_run_says_so(tmp_path, read_report):
    def press(done, *_):
        if done == 2:
            signal.raise_signal(signal.SIGINT)

    result = pdsgd.run(None, QUICK, out=tmp_path, progress=press)
    assert "It works, but it was interrupted after" in read_report(result.report).text


def test_a_sweep_names_its_choice(tmp_path, read_report, sweeps_in_process):
    vary = {"hardware.board": ["esp32", "nrf52840", "<i>"]}
    result = pdsgd.sweep(None, vary, {"rounds": 3}, workers=1, out=tmp_path)
    report = read_report(result.report)
    assert "Choose #2: board = nrf52840." in report.text
    assert "<i> invalid" in report.text
    assert {"#1", "#2", "The choice"} <= set(report.labels)


def test_an_audit_shows_every_attack(tmp_path, read_report):
    result = pdsgd.audit(None, {"rounds": 10, "crypto.key_bits": 512}, out=tmp_path)
    report = read_report(result.report)
    for name, attack in result.summary["attacks"].items():
        assert attack["finding"] in report.text
        assert name in report.labels


def test_thinning_keeps_the_ends_and_the_spikes():
    errors = np.random.default_rng(1).uniform(1, 2, 1_000_001)
    errors[[123_457, 765_431]] = 50, 0.01
    kept = downsampled(errors)
    assert {0, 123_457, 765_431, 1_000_000} <= set(kept)
    assert len(kept) < 1000


def test_powers_of_ten():
    values = 0, 0.0123, 2040, 1.434e-6, 9.999e-7, 2e30
    assert [*map(scientific, values)] == ["0", "0.0123", "2,040", "1.43×10⁻⁶", "10⁻⁶", "2×10³⁰"]

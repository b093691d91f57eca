import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from pdsgd.jobs.kit.bundle import Bundle
from pdsgd.jobs.kit.drafting import folder_names
from pdsgd.jobs.kit.unpacking import unpack
from pdsgd_core.errors import InputError
from tests.deployment import make_kit, read, saved
from tests.mosquitto import free_port

SMALL = "--set", "crypto.key_bits=256"


@pytest.fixture(scope="module")
def kits(tmp_path_factory):
    return [make_kit(tmp_path_factory.mktemp("kit")) for _ in range(2)]


def test_a_bundle_holds_its_own_secrets_and_data_alone(kits):
    texts = ["".join(path.read_text() for path in folder.iterdir()) for folder in kits[0]]
    for node, folder in enumerate(kits[0]):
        secrets = read(folder, "secrets")
        private = secrets["link_private_key"], secrets["paillier_private_key"]
        for each in (*private, read(folder, "data")["targets"][0][0], saved(folder)["state"][0]):
            assert [i for i, text in enumerate(texts) if str(each) in text] == [node]
            assert str(each) not in (folder / "bundle.json").read_text()
        assert set(secrets["weights"]) == {str((node - 1) % 5), str((node + 1) % 5)}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes")
def test_only_the_owner_can_read_what_is_private(kits):
    folder = kits[0][0]
    assert {path.stat().st_mode & 0o777 for path in (folder, folder.parent)} == {0o700}
    for name in ("secrets", "data", "state"):
        assert (folder / f"{name}.json").stat().st_mode & 0o777 == 0o600


def test_the_seed_decides_no_secret(kits):
    for one, other in zip(*kits, strict=True):
        for key in ("run_id", "link_private_key", "paillier_private_key", "weights"):
            assert read(one, "secrets")[key] != read(other, "secrets")[key]
        assert saved(one)["state"] != saved(other)["state"]
        assert read(one, "data")["targets"] == read(other, "data")["targets"]


def test_a_kit_is_never_overwritten(command, tmp_path):
    first = command("provision", *SMALL, "--out", "kit", "--json")
    folder = tmp_path / json.loads(first.out)["bundles"]["0"]
    before = read(folder, "secrets")
    again = command("provision", *SMALL, "--out", "kit")
    assert (first.code, again.code) == (0, 2)
    assert "is in use" in again.err
    assert read(folder, "secrets") == before
    assert [path.name for path in tmp_path.iterdir()] == ["kit"]


def test_a_slow_period_is_spelt_out(command):
    result = command("provision", *SMALL, "--set", "timing.period_s=60", "--set", "rounds=180")
    assert "so 3 h in all" in " ".join(result.out.split())


def edited(name, change):
    def damage(folder, kits):
        content = read(folder, name)
        change(content)
        (folder / f"{name}.json").write_text(json.dumps(content))

    return damage


def swapped(name, kit, node):
    return lambda folder, kits: shutil.copy(kits[kit][node] / f"{name}.json", folder)


FILES = "bundle", "secrets", "data", "state"
DAMAGE = [
    *((edited(name, lambda file: file.update(format=4)), "Upgrade pdsgd") for name in FILES),
    *((swapped(name, 0, 1), "another node or deployment") for name in FILES),
    *((swapped(name, 1, 0), "another node or deployment") for name in FILES),
    (lambda folder, _: (folder / "state.json").unlink(), "state.json is missing"),
    (lambda folder, _: (folder / "state.json").write_text('{"for'), "state.json is damaged"),
    (edited("secrets", lambda file: file.update(link_private_key="07" * 32)), "is damaged"),
    (edited("secrets", lambda file: file["weights"].clear()), "secrets.json is damaged"),
    (edited("data", lambda file: file["inputs"].pop()), "do not fit"),
    (edited("data", lambda file: file["inputs"][0].pop()), "do not fit"),
    (edited("state", lambda file: file["checkpoint"]["state"].pop()), "do not fit"),
    (edited("state", lambda file: file["checkpoint"].update(round_number=9)), "do not fit"),
    (edited("bundle", lambda file: file.update(rounds=0)), "damaged at rounds"),
]


@pytest.mark.parametrize(("damage", "words"), DAMAGE)
def test_damaged_and_swapped_files_are_named(kits, command, tmp_path, damage, words):
    folder = shutil.copytree(kits[0][0], tmp_path / "node")
    assert {read(folder, name)["format"] for name in FILES} == {2}
    damage(folder, kits)
    result = command("node", folder, "--broker", f"mqtt://127.0.0.1:{free_port()}")
    assert result.code == 2
    assert words in result.err
    assert read(kits[0][0], "secrets")["link_private_key"] not in result.err


@pytest.mark.parametrize("odd", ["../up", "a/b", "#", "x\nuser y", "é", "B", "z" * 300])
def test_unsafe_ids_give_way_to_numbers(odd):
    assert folder_names(["b", "c-1"]) == ["node-b", "node-c-1"]
    assert folder_names(["b", odd]) == ["node-0", "node-1"]


def test_unsafe_ids_reach_no_path_and_no_acl(tmp_path):
    edges = [["../up", "a/#"], ["a/#", "+"]]
    folders = make_kit(tmp_path / "kit", topology__kind="edges", topology__edges=edges)
    assert folders == [tmp_path / "kit" / f"node-{number}" for number in range(3)]
    assert {read(folder, "bundle")["id"] for folder in folders} == {"../up", "a/#", "+"}
    assert "../up" not in (tmp_path / "kit" / "mosquitto.acl").read_text()


@pytest.mark.parametrize(("no", "yes"), [("0", "1"), ("1", "2"), ("off", "on")])
def test_a_file_with_one_class_means_what_it_meant_to_the_provisioner(tmp_path, no, yes):
    rows = {"a": f"a,1,{no}\na,2,{no}\n", "b": f"b,3,{yes}\nb,5,{yes}\nb,4,NA\n"}
    data = tmp_path / "readings.csv"
    data.write_text("site,x,y\n" + rows["b"] + rows["a"])
    keys = {"kind": "logistic", "data": str(data), "target": "y", "node_column": "site"}
    folders = make_kit(tmp_path / "kit", **{f"problem__{k}": v for k, v in keys.items()})

    def intercept_gradient(folder, text):
        data.write_text("site,x,y\n" + text)
        node = unpack(folder, Bundle.load(folder), np.zeros(2), data)
        return node._update._objective.gradient(np.zeros(2), np.linspace(0, 0.99, 32))[0]

    # At zero the model says a half, so the gradient is a half less the label.
    assert intercept_gradient(folders[0], rows["a"]) == pytest.approx(0.5)
    assert intercept_gradient(folders[1], rows["b"]) == pytest.approx(-0.5)
    with pytest.raises(InputError, match="classes of this deployment"):
        intercept_gradient(folders[0], "a,1,maybe\n")
    with pytest.raises(InputError, match="no usable row"):
        intercept_gradient(folders[0], rows["b"])


def test_bundles_keep_the_times_that_were_priced(emulate, tmp_path):
    keys = {"timing__period_s": 600, "topology__nodes": 3, "crypto__key_bits": 256}
    bundle = read(make_kit(tmp_path / "kit", **keys, timing__pacing="lockstep")[0], "bundle")
    timing = emulate(**keys, rounds=1)["timing"]
    for key in ("period_s", "deadline_s", "stagger_s"):
        assert bundle[key] == timing[key] > 0
    assert bundle["deadline_s"] == pytest.approx(bundle["stagger_s"] + 2 * bundle["repeat_s"], 0.02)
    assert bundle["mqtt"]["keepalive_s"] == 1200


def test_a_period_too_short_for_the_modelled_board_still_leaves_room_for_a_repeat(tmp_path):
    bundle = read(make_kit(tmp_path / "kit", timing__period_s=1)[0], "bundle")
    assert bundle["repeat_s"] == bundle["deadline_s"] / 2


def test_a_kit_may_be_for_more_pings_than_could_be_emulated(tmp_path):
    keys = {"rounds": 100_000, "timing__period_s": 3600, "mqtt__keepalive_s": 30}
    assert len(make_kit(tmp_path / "kit", **keys, topology__nodes=2)) == 2


@pytest.mark.parametrize(("update", "is_used"), [("sums", False), ("sgd", True)])
def test_a_limit_on_rounds_is_kept_or_said_to_be_unused(command, update, is_used):
    keys = "--set", f"algorithm.update={update}", "--set", "rounds=4"
    result = command("provision", *SMALL, *keys, "--out", "kit")
    assert (read(Path("kit/node-0"), "bundle")["rounds"] == 4) == is_used
    assert ("rounds is not used" in result.out + result.err) != is_used

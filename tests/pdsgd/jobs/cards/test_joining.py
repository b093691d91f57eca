"""What `enrol`, `provision --cards` and `join` accept, refuse and say."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.deployment import read
from tests.owners import FIVE, STREAM, append, make_rows

CARDS = "provision", "sums.toml", "--cards", "cards", "--out", "kit"
JOIN = "join", "n5", "kit/roster.json", "--data", "n5.csv"


@pytest.fixture
def five(owners):
    owners.enrol(*FIVE, "collector")
    return owners


def edit(path, change):
    document = json.loads(Path(path).read_text())
    change(document)
    Path(path).write_text(json.dumps(document))


def snapshot(folder):
    return {p.name: p.read_bytes() for p in Path(folder).iterdir() if p.name != ".lock"}


def test_enrolling_again_replaces_no_key(owners):
    owners.enrol("n1")
    before = snapshot("n1")
    Path("n1/card.json").unlink()
    owners.ok("enrol", "n1", "--out", "n1")
    assert "holds the keys of 'n1'" in owners.refused("enrol", "n2", "--out", "n1")
    assert snapshot("n1") == before
    assert Path("n1/identity.json").stat().st_mode & 0o777 == 0o600
    assert "printable" in owners.refused("enrol", "a\x1bb", "--out", "x")
    assert "in no job yet" in owners.refused("node", "n1", "--broker", "mqtt://127.0.0.1")


def flip_a_digit(card):
    key = card["link_public_key"]
    card["link_public_key"] = "01"[key[0] == "0"] + key[1:]


@pytest.mark.parametrize(
    ("mishap", "said"),
    [
        (lambda: edit("cards/n2.json", flip_a_digit), "n2.json is damaged"),
        (lambda: edit("cards/n2.json", lambda c: c.update(id="n9")), "have been changed"),
        (lambda: edit("cards/n2.json", lambda c: c.update(link_public_key="00" * 32)), "X25519"),
        (lambda: edit("cards/n2.json", lambda c: c.update(format=2)), "Upgrade pdsgd"),
        (lambda: Path("cards/n2.json").write_text('{"id": "n2", "ha'), "Ask its owner"),
        (lambda: shutil.copy("cards/n2.json", "cards/n2 (1).json"), "same id, 'n2'"),
        (lambda: shutil.copy("n2/identity.json", "cards/n2.json"), "holds private keys"),
        (lambda: Path("cards/collector.json").unlink(), "pdsgd enrol collector"),
        (lambda: shutil.rmtree("cards"), "holds no *.json"),
    ],
)
def test_a_bad_card_is_named(five, mishap, said):
    mishap()
    assert said in five.refused(*CARDS)
    assert not Path("kit").exists()


def test_a_card_that_went_through_other_tools_still_counts(five):
    card = json.loads(Path("cards/n2.json").read_text())
    text = json.dumps(card, sort_keys=True, indent=4).replace("\n", "\r\n")
    Path("cards/n2.json").write_bytes(text.encode("utf-8-sig"))
    assert "n2" in five.provision("sums.toml")


@pytest.mark.parametrize(
    ("setting", "risk"),
    [
        ("algorithm.keepers=2", "few-keepers"),
        ("algorithm.spares=2", "few-keepers"),
        ("algorithm.min_group=2", "small-group"),
        ("algorithm.variant=conventional", "no-encryption"),
    ],
)
def test_too_much_trust_needs_the_owners_word(five, setting, risk):
    five.provision("sums.toml", "--set", setting)
    before = snapshot("n5")
    assert f"--allow {risk}" in five.refused(*JOIN)
    assert snapshot("n5") == before
    assert f"warning [{risk}]" in five.ok(*JOIN, "--allow", risk)


def swap_a_key(roster):
    roster["parties"][4]["link_public_key"] = "09" + "00" * 31


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda r: r["parties"].pop(4), "lacks the card of 'n5'"),
        (swap_a_key, "another card"),
        (lambda r: r["sums"].update(committee_size=1), "two or more keepers"),
        (lambda r: r["sums"].update(committee_size=2), "over half"),
        (lambda r: r["sums"].update(pool=[0, 0, 0]), "keepers"),
        (lambda r: r["sums"].update(pool=[0, 1, r["sums"]["seats"]]), "keepers"),
        (lambda r: r["sums"].update(min_group=99), "too few nodes"),
        (lambda r: r["sums"]["columns"][0].update(valid=[0, 1]), "do not fit its problem"),
        (lambda r: r["sums"].update(retention=0.5), "do not fit its problem"),
        (lambda r: r["problem"].update(target=None), "no target"),
        (lambda r: r["parties"].pop(), "lacks the collector"),
        (lambda r: r["parties"].append(r["parties"][0] | {"id": "x", "number": 9}), "same key"),
    ],
)
def test_a_rigged_roster_is_refused(five, change, said):
    five.provision("sums.toml")
    edit("kit/roster.json", change)
    assert said in five.refused(*JOIN)


def test_it_says_who_could_open_and_the_fingerprint_follows_every_term(five):
    five.provision("sums.toml")

    def joined(name):
        words = "join", name, "kit", "--data", f"{name}.csv", "--json"
        return json.loads(five.command(*words).out)

    first, keeper = joined("n5"), joined("n1")
    assert "any 2 of 'n1', 'n2', 'n3', 'n4'" in first["who_could_open"]
    assert "any 2 of 'n2', 'n3', 'n4'" in keeper["who_could_open"]
    edit("kit/roster.json", lambda roster: None)
    assert first["fingerprint"] == keeper["fingerprint"] == joined("n2")["fingerprint"]
    edit("kit/roster.json", lambda roster: roster["sums"].update(min_group=4))
    assert joined("n3")["fingerprint"] != first["fingerprint"]


@pytest.mark.parametrize("stream", [[], STREAM])
def test_readings_in_another_unit_are_refused_by_column(five, stream):
    five.provision("sums.toml", *stream)
    append("fahrenheit.csv", make_rows("n5") * [1.8, 1, 1] + [32, 0, 0])
    said = five.refused(*JOIN[:-1], "fahrenheit.csv")
    assert "'a' runs from" in said and "-10 to 10" in said and "'b'" not in said
    append("fractions.csv", make_rows("n5") * [1, 0.001, 1])
    assert "[odd-readings]: fractions.csv: 'b'" in five.ok(*JOIN[:-1], "fractions.csv")
    Path("other.csv").write_text("a,c,y\n" + "1,2,3\n" * 9)
    assert "Check --data." in five.refused(*JOIN[:-1], "absent.csv")
    assert "no column" in five.refused(*JOIN[:-1], "other.csv").lower()


@pytest.mark.parametrize(
    ("scale", "shift", "code"), [(1, 0, 0), (0.4, 0, 2), (3, 0, 2), (1, 6, 2), (0.58, 0, 0)]
)
def test_gossip_holds_readings_against_the_sample(five, scale, shift, code):
    five.provision("gossip.toml")
    append("own.csv", make_rows("n5", 200) * [scale, 1, 1] + [shift, 0, 0])
    said = five.command(*JOIN[:-1], "own.csv")
    assert said.code == code
    assert ("own.csv: 'a' is" in said.err) == ((scale, shift) != (1, 0))
    assert "'b'" not in said.err


def test_a_kits_bundle_holds_them_against_its_scaling_too(owners):
    owners.ok("provision", "gossip.toml", "--out", "kit", "--set=crypto.key_bits=256")
    append("own.csv", make_rows("n1") * [1, 0.01, 1])
    said = owners.refused("node", "kit/node-0", "--data=own.csv", "--broker=mqtt://127.0.0.1")
    assert "own.csv: 'b' is" in said and "--allow unlike-readings" in said


def test_gossip_needs_a_sample_and_says_what_becomes_of_it(five):
    assert "becomes public" in five.refused(
        "provision", "gossip.toml", "--cards=cards", "--out=kit", "--set=problem.data="
    )
    said = five.provision("gossip.toml")
    assert "so treat it as public" in said and "one job" in said and "256-bit" in said
    assert "serves one job" in five.refused(
        "provision", "gossip.toml", "--cards=cards", "--out=kit2", "--extend=kit"
    )
    five.enrol("n6", more=["--key-bits=512"])
    assert "'n6' has a 512-bit" in five.refused("provision", "gossip.toml", "--cards=cards")


def test_a_kit_with_everything_says_so(owners):
    said = owners.ok("provision", "--set=crypto.key_bits=256", "--out=kit")
    assert "every party's private keys, and every node's readings" in said


def test_owners_draw_their_own_weights_and_partners_their_shares(five):
    five.provision("gossip.toml", "--set=algorithm.update=primal-dual")
    shutil.copytree("n1", "twin")
    assert "partner" in five.join(*FIVE)
    five.ok("join", "twin", "kit", "--data=n1.csv")
    secrets = [read(Path(name), "secrets") for name in FIVE]
    shares = np.array([s for each in secrets for held in each["shares"].values() for s in held])
    assert abs(shares).min() > 0
    assert shares.sum(axis=0) == pytest.approx(0, abs=1e-12)
    twin = read(Path("twin"), "secrets")
    assert twin["shares"] == secrets[0]["shares"] and twin["weights"] != secrets[0]["weights"]


@pytest.mark.parametrize("scenario", ["sums.toml", "gossip.toml"])
def test_no_job_starts_afresh_in_a_folder_that_has_lost_its_state(five, scenario):
    five.provision(scenario)
    five.ok(*JOIN)
    five.ok(*JOIN)
    Path("n5/state.json").unlink()
    assert "in that job before" in five.refused(*JOIN)


def test_a_smaller_group_takes_everybodys_word_and_a_larger_one_does_not(five):
    five.provision("sums.toml", "--set=algorithm.min_group=4")
    five.join("n1")
    for size, who in (5, "The rest may keep running"), (3, "everybody"):
        said = five.provision(
            "sums.toml", "--extend=kit", f"--set=algorithm.min_group={size}", out=f"kit{size}"
        )
        assert who in said and "Each owner" not in said and "every owner" not in said
    assert "A sum needs 3 nodes, and not 4" in five.ok("join", "n1", "kit3")


def test_every_screen_gives_a_raised_group_with_the_floor_that_remains(five):
    assert "each sum has 4 nodes or more;" in five.provision(
        "sums.toml", "--set=algorithm.min_group=4"
    )
    five.join("n1")
    five.enrol("n6")
    raised = five.provision("sums.toml", "--extend=kit", "--set=algorithm.min_group=6", out="kit2")
    for screen in raised, five.join("n1", kit="kit2"), five.join("n6", kit="kit2"):
        assert "6 nodes or more (4 if the keepers go back to an earlier" in screen
    lowered = five.provision(
        "sums.toml", "--extend=kit2", "--set=algorithm.min_group=4", out="kit3"
    )
    assert "The rest may keep running" in lowered  # so 4 is indeed all that a node can count on


def test_small_mqtt_buffers_are_mentioned_only_if_a_message_is_large(five):
    assert "buffer" not in five.provision("sums.toml")
    many = "--set=problem.features=" + json.dumps(list("abcdef"))
    assert "If you write your own node" in five.provision("sums.toml", many, out="kit2")


def test_a_job_under_way_is_not_left_by_mistake_and_its_rows_stay_spent(five):
    for kit in "kit", "kit2", "kit3":
        five.provision("sums.toml", *STREAM, out=kit)
    five.ok(*JOIN)
    cursors = [{"name": "n5.csv", "rows": 40}]
    edit("n5/state.json", lambda state: state.update(has_run=True, cursors=cursors))
    before = snapshot("n5")
    assert "--extend" in five.refused("join", "n5", "kit2", "--data=n5.csv")
    assert snapshot("n5") == before
    five.ok("join", "n5", "kit2", "--data=n5.csv", "--allow=new-job")
    assert "rows-spent" in five.ok("join", "n5", "kit3", "--data=n5.csv")
    assert read(Path("n5"), "state")["cursors"][0]["rows"] == 40
    append("n5.csv", make_rows("n5", 600))
    assert "weighted as 512" in five.ok("join", "n5", "kit3", "--data=n5.csv")


def test_an_edition_changes_the_parties_and_nothing_else(five):
    five.provision("sums.toml")
    five.join("n5")
    edit("n5/state.json", lambda state: state.update(has_run=True))
    extend = "provision", "sums.toml", "--cards=cards", "--extend=kit"
    assert "not problem.valid" in five.refused(*extend, "--set=problem.valid.a=[0,1]")
    five.enrol("n0", "n6")
    Path("cards/n1.json").unlink()
    assert "everybody" in five.ok(*extend, "--out=kit2")
    numbers = {p["id"]: p["number"] for p in read(Path("kit2"), "roster")["parties"]}
    assert [numbers[name] for name in FIVE[1:]] == [1, 2, 3, 4]
    five.ok("join", "n5", "kit2")
    assert "edition 2" in five.refused("join", "n5", "kit")
    Path("cards/n2.json").unlink()
    five.provision("sums.toml", "--extend=kit2", out="kit3")
    assert "So many keepers have changed" in five.refused("join", "n5", "kit3")


def test_a_full_job_takes_no_more(five):
    five.provision("sums.toml", "--seats=5")
    five.enrol("n6")
    said = five.refused("provision", "sums.toml", "--cards=cards", "--extend=kit", "--out=kit2")
    assert "room for 5 nodes, and there are 6" in said


@pytest.mark.parametrize("scenario", ["sums.toml", "gossip.toml"])
def test_a_first_record_is_written_once(five, scenario):
    five.provision(scenario, "--set=hardware.board=pico-w")
    assert "storage.uf2" in five.ok(*JOIN, "--firmware")
    (storage := Path("n5/firmware/storage.bin")).write_bytes(b"as the node left it")
    secrets = Path("n5/firmware/secrets.c").read_text()
    assert "not the storage" in five.ok(*JOIN, "--firmware")
    assert storage.read_bytes() == b"as the node left it"
    assert Path("n5/firmware/secrets.c").read_text() == secrets
    shutil.rmtree("n5/firmware")
    five.ok(*JOIN, "--firmware")
    assert not list(Path("n5/firmware").glob("storage.*"))


def test_firmware_is_refused_where_the_c_node_cannot_serve(five):
    five.provision("sums.toml")
    assert "cannot be the collector" in five.refused("join", "collector", "kit", "--firmware")
    five.provision("gossip.toml", "--set=algorithm.exchange=paper", out="kit2")
    assert "algorithm.exchange" in five.refused("join", "n5", "kit2", "--firmware")
    assert "join --firmware" in five.refused(*CARDS, "--firmware")


def test_a_logistic_job_cannot_have_own_intercepts(five):
    keys = "--set=problem.kind=logistic", "--set=problem.intercept=own"
    assert "which only a linear problem allows" in five.refused(*CARDS, *keys)

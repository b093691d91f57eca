import pytest

import pdsgd

EDGES = '[topology]\nkind = "edges"\nedges = '
DATA = '[problem]\nkind = "linear"\ndata = "readings.csv"\n'
FAULT = "[[faults]]\nkind = "


@pytest.mark.parametrize(
    ("text", "clues"),
    [
        ("round = 5", ["unknown key round", "'rounds'"]),
        ("[link]\ndorp = 0.1", ["link.dorp", "'drop'"]),
        ("[link.node.0]\ndrop_dwon = 0.1", ["link.node.0.drop_dwon", "'drop_down'"]),
        ("key_bits = 1024", ["'crypto.key_bits'"]),
        ("[algorithm.schedule]\nstpe = 1", ["algorithm.schedule.stpe", "'step'"]),
        ('[algorithm]\nschedule = "fast"', ["algorithm.schedule", "'auto' or 'paper'"]),
        ("[link]\ndrop = 1.5", ["link.drop is 1.5", "less than or equal to 1"]),
        ("[link]\ndrop = nan", ["link.drop"]),
        ("rounds = 0", ["rounds is 0"]),
        ("rounds = true", ["rounds is True"]),
        ("link = 3", ["[link]"]),
        ("format = 4", ["Upgrade"]),
        ("[crypto]\nkey_bits = 1025", ["crypto.key_bits", "multiple of 8"]),
        ("[crypto]\nkey_bits = 65536", ["crypto.key_bits", "8192"]),
        ("[topology]\nnodes = 1000000000", ["topology.nodes", "50000"]),
        ('[topology]\nkind = "complete"\nnodes = 5000', ["limit"]),
        (EDGES + "[[0, 1], [2, 3]]", ["disconnected", "topology.edges"]),
        ('[topology]\nkind = "geometric"\nradius_m = 1', ["disconnected", "topology.radius_m"]),
        ('[topology]\nkind = "edges"', ["Set topology.edges"]),
        (DATA + 'target = "tmep"', ["readings.csv", "'temp'"]),
        (DATA, ["problem.target"]),
        ('[problem]\ndata = "readings.csv"', ["problem.kind"]),
        ('[problem]\nkind = "custom"', ["gradient="]),
        ('[hardware]\nboard = "nrf5284"', ["hardware.board", "'nrf52840'"]),
        ('[hardware]\nradio = "wifi"', ["hardware.radio", "802.15.4"]),
        ("[link.node.9]\ndrop = 0.1", ["link.node", "'9'"]),
        ("[link]\ndrop = 0.9\nburst = 2", ["link.burst", "9"]),
        ("[link]\nby_distance = true", ["topology.positions"]),
        ("[timing]\nperiod_s = 5\ndeadline_s = 6", ["timing.deadline_s", "timing.period_s"]),
        ('[radio]\nlistening = "power-save"', ['"polling"']),
        ("[radio]\nwake_interval_s = 0.001", ["radio.wake_interval_s"]),
        ('[mqtt]\nprefix = "a/#"', ["mqtt.prefix"]),
        ('[algorithm]\nweights = "paper"\ndelta = 1e-9\n[crypto]\nstate_bits = 40', ["state_bits"]),
        (FAULT + '"crash"\nat_round = 3', ["faults[1]", "nodes"]),
        (FAULT + '"crash"\nnodes = [1]', ["faults[1]", "at_round"]),
        (FAULT + '"crash"\nnode = 1\nat_s = 3', ["faults[1].node", "'nodes'"]),
        ("[[faults]]\nat_s = 3", ["faults[1]", "'kind'"]),
    ],
)
def test_the_message_names_the_file_the_key_and_the_cure(tmp_path, text, clues):
    (tmp_path / "readings.csv").write_text("temp,wind\n" + "1,2\n2,1\n3,5\n" * 5)
    (tmp_path / "site.toml").write_text(text)
    with pytest.raises(pdsgd.InputError) as refusal:
        pdsgd.run(tmp_path / "site.toml")
    for clue in ("site.toml", *clues):
        assert clue in str(refusal.value)

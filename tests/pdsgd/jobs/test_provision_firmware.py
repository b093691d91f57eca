"""`pdsgd provision --firmware`."""

import json
import re
import stat
import subprocess

import pytest

from firmware_sim.compiled.node.literals import literal
from pdsgd_core.errors import InputError
from tests.deployment import read
from tests.firmware.toolchains import STRICT, needs_host_compiler, run

SMALL = ["--set", "crypto.key_bits=256", "--set", "topology.nodes=3", "--set", "rounds=3"]


def provision(command, *settings):
    changes = [word for setting in settings for word in ("--set", setting)]
    return command("provision", "--firmware", "--out", "kit", "--json", *SMALL, *changes)


def test_secrets_are_in_files_that_only_their_owner_can_read(command, tmp_path):
    done = provision(command, "algorithm.update=primal-dual", "topology.nodes=5")
    assert json.loads(done.out)["firmware"]["0"] == "kit/node-0/firmware"
    bundle = tmp_path / "kit/node-0"
    files = {path.name: path for path in (bundle / "firmware").iterdir()}
    private = {name for name, path in files.items() if stat.S_IMODE(path.stat().st_mode) == 0o600}
    assert private >= {"secrets.c", "data.c", "storage.bin", "storage.hex"}
    assert set(files) - private <= {"settings.c", "node.cmake"} <= set(files)
    secrets = read(bundle, "secrets")
    lowest_limb_of_p = f"0x{secrets['paillier_private_key'][-8:]}"
    share = repr(next(iter(secrets["shares"].values()))[0][0])
    for secret in lowest_limb_of_p, share, ".weight = ", ".link_key = ":
        assert secret in files["secrets.c"].read_text()
        assert secret not in files["settings.c"].read_text()


def test_tables_shrink_to_fit_a_smaller_board(command, tmp_path):
    (tmp_path / "own.toml").write_text(
        'format = 2\n[boards.cramped]\nbase = "nrf52840"\nflash_bytes = 90_000\n'
        "firmware_flash_bytes = 50_000\n"
    )
    done = provision(command, 'hardware.profiles=["own.toml"]', "hardware.node.1.board=cramped")
    assert "will not fit" not in done.err

    def table_bytes(node):
        text = "".join(p.read_text() for p in tmp_path.glob(f"kit/node-{node}/firmware/se*.c"))
        return sum(
            4 * body.count("0x") for body in re.findall(r"_table\[\] = \{(.*?)\}", text, re.S)
        )

    assert 0 < table_bytes(1) < 16_000 < table_bytes(0)


def test_it_warns_where_another_library_set_the_deadlines(command):
    assert 'hardware.library = "pdsgd"' in provision(command, "hardware.library=mbedtls").err


@pytest.mark.parametrize(
    ("settings", "cures"),
    [
        (["algorithm.variant=conventional"], ['variant = "private"']),
        (["algorithm.exchange=paper", "crypto.scheme=textbook"], ['"settled"', 'scheme = "djn"']),
        (["crypto.scheme=subgroup"], ['scheme = "djn"']),
    ],
)
def test_settings_that_the_c_node_lacks_are_refused_with_the_cure(
    command, tmp_path, settings, cures
):
    done = provision(command, *settings)
    assert done.code == 2 and not list(tmp_path.iterdir())
    assert all(cure in " ".join(done.err.split()) for cure in ["The C node", *cures])


def test_of_a_user_s_text_only_the_escaped_prefix_reaches_the_sources(command, tmp_path):
    hostile = '*/ BOOM \\ "); /*'
    quoted = hostile.replace('"', '""')
    rows = "".join(f'"{quoted}{site}",{x},{x * x}\n' for site in "abc" for x in range(9))
    (tmp_path / "log.csv").write_text(f'site,"{quoted}",y\n{rows}')
    keys = ["kind=linear", "data=log.csv", "target=y", "node_column=site"]
    done = provision(command, *(f"problem.{key}" for key in keys), "mqtt.prefix=zoë/温度")
    assert done.code == 0, done.err
    texts = [path.read_text() for path in tmp_path.glob("kit/*/firmware/*.c*")]
    assert len(texts) == 12 and all(text.isascii() and "BOOM" not in text for text in texts)


@needs_host_compiler
def test_any_text_comes_out_of_its_c_string_unchanged(tmp_path):
    text = "".join(map(chr, range(1, 300))) + '??/ \\"; */ é1 \\\n温度'
    source = f"#include <stdio.h>\nint main(void) {{ return fputs({literal(text)}, stdout) < 0; }}"
    (tmp_path / "say.c").write_text(source)
    run("cc", "-std=c99", *STRICT, tmp_path / "say.c", "-o", tmp_path / "say")
    assert subprocess.check_output([tmp_path / "say"]) == text.encode()


@pytest.mark.parametrize("runner", [("node", "kit/node-0"), ("hybrid", "kit", "--outside", "1")])
def test_python_warns_of_a_c_node_and_refuses_once_that_has_run(
    command, tmp_path, monkeypatch, runner
):
    def stop_before_dialling(*_):
        raise InputError("It would now connect.")

    monkeypatch.setattr("pdsgd.jobs.node.gossiping.unpack_with_data", stop_before_dialling)
    monkeypatch.setattr("pdsgd.jobs.hybrid.mixed_network.deploy", stop_before_dialling)
    provision(command)
    said = command(*runner, "--broker", "mqtt://127.0.0.1").err
    assert said.count("also-firmware") == 1 and "would now connect" in said
    storage = tmp_path / "kit/node-0/firmware/storage.bin"
    storage.write_bytes(storage.read_bytes() * 2)  # the log has grown by a record
    refused = command(*runner, "--broker", "mqtt://127.0.0.1")
    assert refused.code == 2 and "has run as a C node" in " ".join(refused.err.split())

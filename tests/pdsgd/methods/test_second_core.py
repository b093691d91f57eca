"""The second process changes no result, does real work, and never outlives its run."""

import subprocess
import sys
from contextlib import closing

import phe
import psutil
import pytest

import pdsgd
from pdsgd.methods.gossip import nodes
from pdsgd.methods.gossip.second_core import SecondCore
from pdsgd_core.packing import Layout
from pdsgd_core.paillier import PaillierCipher, TableStore, generate_key
from pdsgd_core.paillier.arithmetic import Decryptor
from tests.clocks import HUNG_S, until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows uses one core")
REAL = {"crypto.key_bits": 512, "output.compare": False}


def second_cores(parent=None):
    children = psutil.Process(parent).children()
    return [child for child in children if "pdsgd.emulation.paillier_worker" in child.cmdline()]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def prompt(monkeypatch):
    """Waits for each second core to be ready, which a short run would not. Lists them."""
    started, start = [], SecondCore.start

    def start_and_wait(self, *arguments):
        start(self, *arguments)
        assert self._connection.poll(HUNG_S)
        started.append(self)

    monkeypatch.setattr(SecondCore, "start", start_and_wait)
    return started


@pytest.mark.parametrize("scheme", ["djn", "textbook", "subgroup"])
def test_two_cores_give_the_modelled_summary(emulate, prompt, scheme):
    keys = {"rounds": 20, "crypto__key_bits": 512, "crypto__scheme": scheme, "link__drop": 0.2}
    keys["problem__dimension"] = 12
    real, modelled = emulate(**keys, crypto__mode="real", crypto__cores=2), emulate(**keys)
    assert prompt[0].cpu_s > 0 and not second_cores()
    assert real | {"host": None, "crypto": None} == modelled | {"host": None, "crypto": None}
    assert any(each["code"] == "subgroup-key" for each in real["warnings"]) == (
        scheme == "subgroup"
    )


def test_it_takes_half_of_each_decryption_and_never_repeats_a_randomiser(prompt, monkeypatch):
    key, tables = generate_key(256, "djn"), TableStore(256, 1, 10, 10**6)
    theirs = phe.PaillierPrivateKey(phe.PaillierPublicKey(key.public.n), key.p, key.q)
    halves, half = [], Decryptor.half
    monkeypatch.setattr(Decryptor, "half", lambda *a: halves.append(a[1]) or half(*a))
    with closing(SecondCore()) as core:
        core.start([key], tables, 4)
        cipher = PaillierCipher(Layout(1, 49, 256), key, {0: key.public}, tables, core)
        taken, take, numbers = [], core.take_randomiser, []
        core.take_randomiser = lambda *order: taken.append(take(*order)) or taken[-1]
        while sum(map(bool, taken)) < 50:
            assert len(halves) < 10_000
            request = cipher.encrypt([-3])
            reply = cipher.reply(0, request, 0, [8])
            assert cipher.decrypt([request, reply]) == [[-3], [8]]
            numbers += [int.from_bytes(request), int.from_bytes(reply)]
    assert set(halves) == {1}
    assert {theirs.raw_decrypt(number) for number in numbers} == {key.public.n - 3, 8}
    assert len({number % key.public.n for number in numbers}) == len(numbers)


def test_a_run_goes_on_alone_if_it_dies(prompt):
    def kill(done, *_):
        if done == 5:
            [process] = second_cores()
            process.kill()

    two = pdsgd.run({"rounds": 15}, REAL | {"crypto.cores": 2}, progress=kill)
    one = pdsgd.run({"rounds": 15}, REAL | {"crypto.cores": 1})
    assert two.summary | {"host": None} == one.summary | {"host": None}


def test_it_ends_with_a_run_that_fails():
    with pytest.raises(ZeroDivisionError):
        pdsgd.run({"rounds": 5}, REAL | {"crypto.cores": 2}, progress=lambda *_: 1 / 0)
    assert not second_cores()


def test_it_ends_with_a_killed_script_that_has_no_main_guard(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import pdsgd\n"
        f"pdsgd.run(None, {REAL | {'crypto.cores': 2}}, progress=lambda *_: input('round\\n'))"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, script], **pipes) as run:
        assert run.stdout.readline() == b"round\n"
        [process] = second_cores(run.pid)
        run.kill()
    until(lambda: has_ended(process))


def test_it_is_the_default_only_where_it_pays(emulate, prompt, monkeypatch):
    monkeypatch.setattr(nodes, "second_core_exists", lambda: True)
    keys = {"rounds": 1, "topology__nodes": 2, "crypto__key_bits": 1024, "crypto__mode": "real"}
    for other in {"crypto__key_bits": 512}, {"crypto__cores": 1}, {"crypto__mode": "modelled"}:
        emulate(**keys | other)
    roomy = {"rounds": 1, "hardware": {"storage_bytes": 2**19}}
    sweep = pdsgd.sweep(roomy, overrides=REAL | {"crypto.key_bits": 1024}, workers=1)
    assert sweep.runs[0]["status"] == "ok" and not prompt
    emulate(**keys)
    assert len(prompt) == 1

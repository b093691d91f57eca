"""The wheel, built offline and unpacked far from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PLACES = {
    "pdsgd": "pdsgd",
    "pdsgd/scenario/bundled": "scenarios",
    "firmware_sim": "firmware_sim",
    "firmware_sim/compiled/firmware": "firmware",
    "pdsgd_broker": "broker/pdsgd_broker",
    "pdsgd_core": "pdsgd_core",
}


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def files_in(folder):
    paths = folder.rglob("*")
    return {p.relative_to(folder) for p in paths if p.is_file() and "__pycache__" not in p.parts}


def test_it_holds_every_file_and_no_other_and_marks_every_package_as_typed(unpacked):
    wanted = {there / file for there, here in PLACES.items() for file in files_in(ROOT / here)}
    assert {f for f in files_in(unpacked) if not f.parts[0].endswith(".dist-info")} == wanted
    assert all((unpacked / name / "py.typed").exists() for name in PLACES if "/" not in name)


def lend_compiled_kernels(unpacked):
    """They are keyed on their code, so the wheel can use only those that it would compile."""
    for name in ("pdsgd_core", "firmware_sim"):
        for kernel in (ROOT / name).rglob("*.nbi"):
            folder = unpacked / kernel.parent.relative_to(ROOT)
            folder.mkdir(parents=True, exist_ok=True)
            shutil.copy(kernel, folder)


def test_it_runs_beside_a_users_files_that_are_named_like_its_folders(unpacked, tmp_path):
    lend_compiled_kernels(unpacked)
    (tmp_path / "scenarios").mkdir()
    for name in ("broker.py", "scenarios/__init__.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong module')")
    # Without site, an editable install cannot lend the checkout's files.
    libraries = [folder for folder in sys.path if folder.endswith("-packages")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(unpacked), *libraries])}
    script = tmp_path / "script.py"
    script.write_text("import pdsgd; print(len(pdsgd.run('deaf-node', {'rounds': 1}).errors))")
    command = [sys.executable, "-S", script]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout == "1\n", done.stderr

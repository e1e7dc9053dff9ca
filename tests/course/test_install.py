"""What a student gets: the wheel, and the command that copies the notebooks."""

import os
import re
import subprocess
import sys
import zipfile

import pytest
from support import ROOT

from spatialteach.__main__ import main


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def run_from(site, folder, *arguments, **variables):
    environment = os.environ | {"PYTHONPATH": str(site)} | variables
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def test_the_wheel_brings_the_course_but_no_solutions(unpacked, tmp_path):
    said = run_from(unpacked, tmp_path, "-m", "spatialteach", "notebooks", "my course")
    assert "jupyter lab 'my course'" in said
    copied = tmp_path / "my course"
    assert len(list(copied.glob("chapters/*.ipynb"))) == 16
    assert len(list(copied.glob("assignments/*/*.ipynb"))) == 5
    code = "import spatialteach as st; print(st.data_file('brambles.csv'))"
    assert run_from(unpacked, tmp_path, "-c", code).startswith(str(unpacked))
    assert (copied / "data" / "brambles.csv").exists()
    for path in unpacked.rglob("*.ipynb"):
        assert not re.search(
            r"BEGIN (SOLUTION|HIDDEN)|Rubric", path.read_text(encoding="utf-8")
        )


def test_it_simulates_where_nothing_can_be_cached(unpacked, tmp_path):
    # A file in the way of each folder stops even root from writing there.
    site = tmp_path / "site"
    subprocess.run(
        [
            sys.executable,
            "-m",
            "zipfile",
            "-e",
            next(unpacked.parent.glob("*.whl")),
            site,
        ],
        check=True,
    )
    for package in site.rglob("__init__.py"):
        (package.parent / "__pycache__").touch()
    blocked = str(site / "spatialteach" / "__pycache__" / "cache")
    code = "import spatialteach as st; print(st.simulate(st.Model(0, 9), 5, [0, 9]).counts)"
    printed = run_from(
        site,
        tmp_path,
        "-c",
        code,
        HOME=blocked,
        XDG_CACHE_HOME=blocked,
        NUMBA_CACHE_DIR=blocked,
    )
    assert printed == "[[5 0]]\n"
    assert not list(site.rglob("*.nbi"))


def test_a_changed_file_is_never_overwritten(tmp_path, capsys):
    main(["notebooks", str(tmp_path)])
    changed, deleted = sorted(tmp_path.glob("chapters/*.ipynb"))[:2]
    changed.write_text("my notes")
    deleted.unlink()
    main(["notebooks", str(tmp_path)])
    assert changed.read_text() == "my notes" and deleted.exists()
    said = capsys.readouterr().out
    assert changed.name in said and deleted.name not in said


def test_a_folder_that_cannot_be_made_is_reported(tmp_path, capsys):
    (tmp_path / "taken").touch()
    with pytest.raises(SystemExit):
        main(["notebooks", str(tmp_path / "taken")])
    assert "Cannot write" in capsys.readouterr().err

"""Make the student copies of the assignments from their sources, with nbgrader."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

COURSE = Path(__file__).parent.parent / "book" / "assignments"


def nbgrader(folder: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    """Run an nbgrader command in a course's folder."""
    command = [sys.executable, "-m", "nbgrader", *arguments]
    # It calls alembic by name, which must be found even if the environment is not active.
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    return subprocess.run(
        command,
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )


def release_into(folder: Path) -> None:
    """Set up a course, with its gradebook and fresh student copies, in `folder`."""
    shutil.copytree(COURSE / "source", folder / "source")
    shutil.copy(COURSE / "nbgrader_config.py", folder)
    done = nbgrader(folder, "generate_assignment", "*")
    if done.returncode:
        raise SystemExit(done.stderr)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        release_into(Path(scratch))
        shutil.rmtree(COURSE / "release", ignore_errors=True)
        shutil.copytree(Path(scratch, "release"), COURSE / "release")

"""Fixtures for the tests in which other programs judge Brine."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parent.parent


class Shell:
    """Runs bash in its own directory, with the tools and this Python on PATH."""

    def __init__(self, directory, tools):
        self.dir = directory
        path = os.pathsep.join([str(tools), str(Path(sys.executable).parent), os.environ["PATH"]])
        self.env = {**os.environ, "PATH": path}

    def __call__(self, script, status=0):
        """Run a script that must end with this status; return its CompletedProcess."""
        done = subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", script],
            cwd=self.dir,
            env=self.env,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        assert "\ngoroutine " not in done.stderr, f"{script}\npanicked:\n{done.stderr}"
        assert done.returncode == status, f"{script}\nended with {done.returncode}:\n{done.stderr}"
        return done


@pytest.fixture(scope="session")
def checkout():
    return CHECKOUT


@pytest.fixture(scope="session")
def tools():
    """The directory of the built tools."""
    if "BRINE_BIN" in os.environ:
        return Path(os.environ["BRINE_BIN"])
    subprocess.run(["go", "build", "-o", "bin/", "./cmd/..."], cwd=CHECKOUT, check=True)
    return CHECKOUT / "bin"


@pytest.fixture
def sh(tmp_path, tools):
    return Shell(tmp_path, tools)


@pytest.fixture(scope="module")
def module_sh(tmp_path_factory, tools):
    """A shell whose files last for the whole test module."""
    return Shell(tmp_path_factory.mktemp("module"), tools)


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data."""
    folder = CHECKOUT / os.environ.get("BRINE_DATA", "../shared")
    if not (folder / "data").is_dir():
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"{folder}/data is missing; set BRINE_DATA to the folder of outside data")
    return folder.resolve()

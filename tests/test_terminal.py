"""On a terminal the tools print words, never ROOT bytes, and one progress bar per pipeline."""

import contextlib
import os
import subprocess

import pytest


def on_terminal(sh, script):
    screen, terminal = os.openpty()
    command = ["bash", "-o", "pipefail", "-c", script]
    shown = b""
    with subprocess.Popen(
        command, cwd=sh.dir, env=sh.env, stdin=terminal, stdout=terminal, stderr=terminal
    ) as run:
        os.close(terminal)
        with contextlib.suppress(OSError):  # Linux reports the end of a terminal as an error
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    return run.returncode, shown.decode()


SIM = "traces sim --preset bench --duration 2s --filter-out filter.root"
FILTERED = "ofilter -f filter.root raw.root"


@pytest.mark.parametrize(
    "script",
    [
        SIM,
        "salt -f filter.root --energy 3eV raw.root",
        FILTERED,
        f"{FILTERED} | trigger --threshold 5sigma",
        f"{FILTERED} | trigger --threshold 5sigma | hist",
        f"{FILTERED} | saltscan --threshold 5sigma --energies 6eV",
        f"{FILTERED} | saltscan --threshold 5sigma --energies 6eV | rlim",
    ],
)
def test_summary_in_place_of_the_file(sh, script):
    sh(f"{SIM} -o raw.root")
    status, shown = on_terminal(sh, script)
    assert status == 0
    assert "\0" not in shown
    assert "-o FILE" in shown
    assert len({line.split()[0] for line in shown.splitlines() if "% |" in line}) == 1


def test_no_input_is_reported_and_not_waited_for(sh):
    status, shown = on_terminal(sh, "timeout 20 hist")
    assert status == 2
    assert "no input" in shown

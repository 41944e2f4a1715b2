"""The commands, flags, objects and branches of release 0.1.0 keep their names."""

import json
import shlex
from pathlib import Path

import pytest
import uproot

TESTS = Path(__file__).resolve().parent
FIXTURES = sorted((TESTS.parent / "testdata" / "format1").glob("*.root"))
FLAGS = dict(line.split(": ") for line in (TESTS / "release" / "flags.txt").read_text().splitlines()[1:])


@pytest.mark.parametrize("command", FLAGS)
def test_command_takes_its_released_flags(sh, command):
    # With --help among them, the flags are parsed and nothing is run.
    assert sh(f"{command} {FLAGS[command].replace('=', '=x')}").stdout.startswith(f"{command}: ")


def history(path):
    with uproot.open(path) as file:
        return json.loads(file["meta"])["history"]


@pytest.fixture(scope="module")
def remade(module_sh):
    """A folder of the files that today's tools make from the commands that made the fixtures."""
    commands = {}
    for steps in sorted(map(history, FIXTURES), key=len, reverse=True):
        script = "".join(
            f"{step['tool']} {shlex.join(step['args'])}" + ("\n" if "-o" in step["args"] else " | ")
            for step in steps
        )
        commands.update(dict.fromkeys(script.splitlines()))
    module_sh("printf '0.4\\n0.9\\n' > events.txt\n" + "\n".join(commands))
    return module_sh.dir


def names(path):
    with uproot.open(path) as file:
        found = set(file.classnames(cycle=False).items())
        for name, tree in file.items(filter_classname="TTree", cycle=False):
            found |= {(name, branch, kind.split("[")[0]) for branch, kind in tree.typenames().items()}
        meta = json.loads(file["meta"])
    for key, value in meta.items():
        found.add(("meta", key))
        if isinstance(value, dict):
            found |= {("meta", key, inner) for inner in value}
    return found


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_file_has_its_released_objects_branches_and_keys(remade, fixture):
    assert names(fixture) - names(remade / fixture.name) == set()

"""No order or grouping of runs, at any stage, changes a limit or what rlim says of it."""

import itertools
import json
import re
import shutil

import numpy as np
import pytest
import uproot
from numpy.testing import assert_allclose, assert_array_equal
from root_peers import ROOT_BIN
from white_detector import tree

HADD = f"{ROOT_BIN}/hadd -f"
SCAN = "saltscan --threshold 5sigma --energies 2eV:512eV:17"
LIMITS = ["--accept quiet-run", "--masses 200MeV,1GeV", "--masses 1GeV --target Ge --detector-mass 1g"]


def make_runs(sh, random, detectors):
    """Five runs of unequal length, noise and room."""
    sim = "traces sim --sample-rate 125kHz --length 256 --gain 6"
    sh(f"{sim} --duration 1ms --filter-out f.root -o /dev/null")
    for i, pedestal in enumerate([0, 31567, 9000, -500, 30000]):
        sh(f"""{sim} --duration {random.uniform(0.1, 1):.2f}s --resolution {random.uniform(0.9, 1.2):.2f}eV \
            --seed {i} --pedestal {pedestal} {detectors[i % len(detectors)]} -o r{i}.root""")
    return [f"r{i}.root" for i in range(5)]


def regroup(sh, random, files, command, names):
    """Shuffle the files, part them at random, and pass each part through the command."""
    parts = np.split(random.permutation(files), np.flatnonzero(random.random(len(files) - 1) < 0.6) + 1)
    outputs = [next(names) for _ in parts]
    for part, output in zip(parts, outputs):
        sh(command.format(inputs=" ".join(part), output=output))
    return outputs


def by_scan(sh, random, runs, names):
    files = regroup(sh, random, runs, "ofilter -f f.root {inputs} -o {output}", names)
    return [regroup(sh, random, files, SCAN + " {inputs} -o {output}", names)]


def by_long_chain(sh, random, runs, names):
    spectra = []
    for salt in (None, "8eV", "16eV", "400eV"):
        first = (
            f"salt -f f.root --energy {salt} {{inputs}} | ofilter -f f.root"
            if salt
            else "ofilter -f f.root {inputs}"
        )
        files = regroup(sh, random, runs, first + " | trigger -o {output}", names)
        spectra.append(regroup(sh, random, files, "hist {inputs} -o {output}", names))
    return spectra


def outcome(sh, files, flags):
    """rlim's status and messages, and its limits if it gave any."""
    done = sh(f"rm -f l.root; rlim {' '.join(files)} {flags} -o l.root && echo 0 || echo $?")
    said = re.sub(r"part\d+\.root( and \d+ more)?", "FILES", done.stderr)
    return done.stdout, said, tree(sh, "l.root", "limit") if (sh.dir / "l.root").exists() else {}


@pytest.mark.parametrize(
    ("seed", "chain", "detectors", "refused"),
    [
        (1, by_scan, [""], 0),
        (4, by_scan, ["", "--resolution 0.3eV"], 2),
        (2, by_scan, ["", "--detector-mass 20g"], 1),
        (3, by_long_chain, ["", "--target Ge --masses 1GeV --signal-rate 5Hz"], 1),
    ],
)
def test_any_order_and_grouping(sh, seed, chain, detectors, refused):
    random, names = np.random.default_rng(seed), (f"part{i}.root" for i in itertools.count())
    runs, expected = make_runs(sh, random, detectors), {}
    hist, hadd = "hist {inputs} -o {output}", HADD + " {output} {inputs}"
    for merges in ([], [hadd, hadd], [hadd, hist]):
        files = []
        for alike in chain(sh, random, runs, names):
            for merge in merges:
                alike = regroup(sh, random, alike, merge, names)
            files += alike
        for flags in LIMITS:
            status, said, limits = outcome(sh, random.permutation(files), flags)
            want = expected.setdefault(flags, (status, said, limits))
            assert (status, said) == want[:2]
            for column, values in limits.items():
                if values.dtype.kind == "f":
                    assert_allclose(values, want[2][column], rtol=1e-9, err_msg=column)
                else:
                    assert_array_equal(values, want[2][column], err_msg=column)
    assert sum(not limits for _, _, limits in expected.values()) == refused
    lines = expected[LIMITS[0]][2]
    assert np.isfinite(lines["rate"]).any()
    assert not np.isfinite(lines["rate"][lines["energy"] > 300]).any()  # the least room is 200 eV


def least_room(sh, file):
    with uproot.open(sh.dir / file) as opened:
        return json.loads(opened["meta"])["response"]["max_energy"]


@pytest.fixture
def old_and_new(sh, checkout):
    """scan.root of release 0.1.0, and new.root, with less room."""
    shutil.copytree(checkout / "testdata/format1", sh.dir, dirs_exist_ok=True)
    sh("""traces sim --sample-rate 25kHz --length 64 --rise 60us --fall 200us --duration 1s --seed 9 --pedestal 32600 |
        ofilter -f filter.root |
        saltscan --threshold 4.5sigma --merge 400us --energies 2eV:32eV:9 --bins 4.5eV:44.5eV:40 -o new.root""")
    return sh


@pytest.mark.parametrize("order", ["scan.root new.root", "new.root scan.root"])
def test_hist_adds_old_to_new_and_a_merge_by_hadd_is_refused(old_and_new, order):
    sh = old_and_new
    sh(f"hist {order} -o sum.root; hist scan.root -o renewed.root")
    sh(f"{HADD} merged.root {order.replace('scan', 'renewed')}; hist merged.root -o again.root")
    rooms = [least_room(sh, name) for name in ("new.root", "scan.root")]
    for name in ("sum.root", "again.root"):
        assert least_room(sh, name) == rooms[0] < rooms[1]
        assert sorted(set(tree(sh, name, "runs")["max_energy"])) == rooms
    for flag in ("", "-O"):
        sh(f"{HADD} {flag} mixed.root {order}")
        assert "add them with hist" in sh("rlim mixed.root -o l.root", status=1).stderr


@pytest.mark.parametrize(
    "order", ["spectrum.root salted-spectrum.root", "salted-spectrum.root spectrum.root"]
)
def test_old_files_merged_by_hadd_keep_their_least_room(old_and_new, order):
    sh = old_and_new
    sh(f"{HADD} merged.root {order}; rlim merged.root -o l.root")
    rooms = sorted(least_room(sh, name) for name in order.split())
    assert least_room(sh, "l.root") == rooms[0] < rooms[1]

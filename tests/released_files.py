"""What holds for the fixtures of every released format."""

import hashlib
import json
from pathlib import Path

import numpy as np
import uproot

TESTDATA = Path(__file__).resolve().parent.parent / "testdata"


def checksums(folder):
    return {name: digest for digest, name in map(str.split, (folder / "SHA256SUMS").read_text().splitlines())}


def metas_of_unchanged_files(folder):
    metas = {}
    for name, digest in checksums(folder).items():
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == digest
        with uproot.open(folder / name) as file:
            metas[name] = json.loads(file["meta"])
    return metas


def check_every_tree_reads_as_in_uproot(sh, name, plot_flags=""):
    sh(f"rview check {name}; cat {name} | rview check; rview plot {name} {plot_flags} -o picture.svg")
    with uproot.open(sh.dir / name) as file:
        for tree in file.keys(filter_classname="TTree", cycle=False):
            rows = [json.loads(line) for line in sh(f"rview dump {name} {tree} --json").stdout.splitlines()]
            for branch, expected in file[tree].arrays(library="np").items():
                got = np.array([row[branch] for row in rows], dtype=object).astype(expected.dtype)
                np.testing.assert_array_equal(got, expected, err_msg=f"{tree}/{branch}")

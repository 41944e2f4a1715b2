"""Helpers for the tests in which uproot and CERN ROOT judge rootio."""

import importlib.util
import json
import pickle
import shlex
from pathlib import Path

import numpy as np

ROOT_BIN = Path(importlib.util.find_spec("ROOT").origin).parent / "bin"


def dump(sh, file, name):
    """An object as Brine reads it: a list of values per column."""
    rows = [json.loads(line) for line in sh(f"rview dump -q --json {file} '{name}'").stdout.splitlines()]
    return {column: [row[column] for row in rows] for column in (rows[0] if rows else ())}


def flat(values):
    """Doubles in storage order; this also turns "nan" and "inf" into numbers."""
    return np.asarray(values, dtype=np.float64).ravel()


def read_with_root(sh, *files):
    """What ROOT finds in the files, which it must read without a word."""
    script = Path(__file__).with_name("read_with_root.py")
    done = sh(shlex.join(["python", str(script), "root.pickle", *map(str, files)]))
    assert done.stdout + done.stderr == ""
    return pickle.loads((sh.dir / "root.pickle").read_bytes())

"""saltscan against salting and refiltering the stream with SciPy."""

from functools import partial

import numpy as np
from scipy.signal import oaconvolve

from .detector import BLOCK_SAMPLES, TRIGGER_FLAGS, Bench, Floats
from .measure import call, median, pipeline, shell
from .report import USAGE_COLUMNS, table, usage_cells, verdict

ENERGIES = 32
SALTS_PER_STREAM_SECOND = 5000


def refilter(block: Floats, template: Floats, kernel: Floats) -> None:
    """Add one salt per template length and filter. No trigger is run, in SciPy's favour."""
    salted = block + np.resize(template, len(block))
    oaconvolve(salted, kernel[::-1], "same")


def against_refiltering(bench: Bench) -> None:
    """saltscan over 32 energies from 0.25 to 64 σ against refiltering with SciPy"""
    shell(f"ofilter -f filter.root {bench.raw} -o filtered.root")
    template, kernel = bench.curve("template"), bench.curve("kernel")
    salts = SALTS_PER_STREAM_SECOND * bench.seconds
    scan = (
        f"saltscan {TRIGGER_FLAGS} --energies 0.25sigma:64sigma:{ENERGIES} --salts {salts} --seed 1"
        " --threads 1 filtered.root -o scan.root"
    )
    runs = [
        (pipeline(scan), call(partial(refilter, bench.block(index), template, kernel)))
        for index in range(min(bench.rounds, 3))
    ]
    brine, scipy = map(median, zip(*runs, strict=True))
    ours, theirs = ENERGIES * salts, BLOCK_SAMPLES // len(template)
    rows = [
        ["saltscan", str(ours), f"{ours / brine.cpu_s:.0f}", *usage_cells(brine)],
        ["SciPy", str(theirs), f"{theirs / scipy.cpu_s:.0f}", *usage_cells(scipy)[:2], ""],
    ]
    table(["one core", "salts", "salts per CPU s", *USAGE_COLUMNS], rows)
    verdict("Million salts a second per core", ours / brine.cpu_s / 1e6, 2)
    verdict("saltscan / SciPy per salt", (ours / brine.cpu_s) / (theirs / scipy.cpu_s), 3000)

"""saltscan against salting and refiltering the stream with SciPy."""

from functools import partial

import numpy as np
from scipy.signal import oaconvolve

from .detector import BLOCK_SAMPLES, TRIGGER_FLAGS, Bench, Floats
from .measure import Usage, call, median, pipeline, shell
from .report import USAGE_COLUMNS, table, usage_cells, verdict

ENERGIES = 32
ENERGY_FLAGS = f"--energies 0.25sigma:64sigma:{ENERGIES}"
CUT_FLAGS = "-f filter.root --cut 'chi2 < 1.03'"
SALTS_PER_STREAM_SECOND = 5000


def refilter(block: Floats, template: Floats, kernel: Floats) -> None:
    """Add one salt per template length and filter. No trigger is run, in SciPy's favour."""
    salted = block + np.resize(template, len(block))
    oaconvolve(salted, kernel[::-1], "same")


def against_refiltering(bench: Bench) -> None:
    """saltscan over 32 energies from 0.25 to 64 σ, with and without a χ² cut, against refiltering with SciPy"""
    shell(f"ofilter -f filter.root {bench.raw} -o filtered.root")
    template, kernel = bench.curve("template"), bench.curve("kernel")
    salts = SALTS_PER_STREAM_SECOND * bench.seconds
    scan = f"saltscan {TRIGGER_FLAGS} {ENERGY_FLAGS} --salts {salts} --seed 1 --threads 1 -o scan.root"
    runs = [
        (
            pipeline(f"{scan} filtered.root"),
            pipeline(f"{scan} {CUT_FLAGS} {bench.raw}"),
            call(partial(refilter, bench.block(index), template, kernel)),
        )
        for index in range(min(bench.rounds, 3))
    ]
    plain, cut, scipy = map(median, zip(*runs, strict=True))
    ours, theirs = ENERGIES * salts, BLOCK_SAMPLES // len(template)
    rows = [
        ["saltscan", str(ours), f"{ours / plain.cpu_s:.0f}", *usage_cells(plain)],
        ["saltscan -f, χ² cut", str(ours), f"{ours / cut.cpu_s:.0f}", *usage_cells(cut)],
        ["SciPy", str(theirs), f"{theirs / scipy.cpu_s:.0f}", *usage_cells(scipy)[:2], ""],
    ]
    table(["one core", "salts", "salts per CPU s", *USAGE_COLUMNS], rows)
    verdict("Million salts a second per core", ours / plain.cpu_s / 1e6, 2)
    verdict("saltscan / SciPy per salt", (ours / plain.cpu_s) / (theirs / scipy.cpu_s), 3000)
    verdict("saltscan with a χ² cut / SciPy per salt", (ours / cut.cpu_s) / (theirs / scipy.cpu_s), 2000)


def against_convolution(bench: Bench) -> None:
    """saltscan at 200 Hz from the raw stream, in one process and piped, against SciPy's convolution alone"""
    reversed_kernel, blocks = bench.curve("kernel")[::-1], bench.samples / BLOCK_SAMPLES
    scan = f"saltscan {TRIGGER_FLAGS} --rate 200Hz -o scan.root"
    runs = [
        (
            pipeline(f"{scan} -f filter.root {bench.raw}"),
            pipeline(f"ofilter -f filter.root {bench.raw}", scan),
            pipeline(f"ofilter -f filter.root {bench.raw}"),
            call(partial(oaconvolve, bench.block(index), reversed_kernel, "same")),
        )
        for index in range(bench.rounds)
    ]
    whole, piped, filtered, once = map(median, zip(*runs, strict=True))
    scipy = Usage(once.wall_s * blocks, once.cpu_s * blocks)
    rows = [
        ["saltscan -f", *usage_cells(whole)],
        ["ofilter, then saltscan", *usage_cells(piped)],
        ["ofilter alone", *usage_cells(filtered)],
        ["SciPy oaconvolve", *usage_cells(scipy)[:2], ""],
    ]
    table([f"{bench.seconds} s of stream", *USAGE_COLUMNS], rows)
    verdict("saltscan -f / SciPy by wall time", scipy.wall_s / whole.wall_s, 20)
    print(f"The piped form / SciPy by wall time: {scipy.wall_s / piped.wall_s:.1f}")
    print(f"ofilter alone / SciPy by wall time: {scipy.wall_s / filtered.wall_s:.1f}")
    print(f"saltscan -f / SciPy by CPU time: {scipy.cpu_s / whole.cpu_s:.1f}")

"""Reading a compressed waveform tree that uproot wrote."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import uproot

from .detector import Bench
from .measure import call, median, pipeline
from .report import table, verdict

RECORD_SAMPLES = 32768
RECORDS_PER_BASKET = 16
# lzma is slow to write, so it gets a shorter stream.
CODECS = {
    "zlib": (uproot.ZLIB(1), 1),
    "lz4": (uproot.LZ4(1), 1),
    "zstd": (uproot.ZSTD(1), 1),
    "lzma": (uproot.LZMA(1), 8),
}


def write_tree(bench: Bench, codec: str) -> int:
    """Write waves.root and return the bytes of samples in it."""
    compression, shortening = CODECS[codec]
    entries = bench.samples // shortening // RECORD_SAMPLES
    records = bench.counts[: entries * RECORD_SAMPLES].reshape(entries, RECORD_SAMPLES)
    with uproot.recreate("waves.root", compression=compression) as file:
        tree = file.mktree("waves", {"adc": np.dtype((np.int16, (RECORD_SAMPLES,)))})
        for first in range(0, entries, RECORDS_PER_BASKET):
            tree.extend({"adc": records[first : first + RECORDS_PER_BASKET]})
    return int(records.nbytes)


def uproot_read(threaded: bool) -> None:
    # uproot shuts a pool down with its file, so each read needs its own.
    pool = ThreadPoolExecutor(os.cpu_count()) if threaded else None
    with uproot.open("waves.root", decompression_executor=pool, array_cache=None) as file:
        for _ in file["waves"].iterate(library="np", step_size="20 MB"):
            pass


def against_uproot(bench: Bench) -> None:
    """a compressed waveform tree against uproot, in MB of samples a second"""
    rows, ratios = [], {}
    for codec in CODECS:
        megabytes = write_tree(bench, codec) / 1e6
        runs = [
            (pipeline("rview check waves.root"), *(call(partial(uproot_read, p)) for p in (False, True)))
            for _ in range(min(bench.rounds, 3))
        ]
        brine, plain, threaded = map(median, zip(*runs, strict=True))
        rates = [f"{megabytes / usage.wall_s:.0f}" for usage in (brine, plain, threaded)]
        costs = [f"{brine.cpu_s:.2f}", f"{plain.cpu_s:.2f}", f"{brine.peak_bytes / 2**20:.0f}"]
        rows.append([codec, f"{megabytes:.0f}", *rates, *costs])
        ratios[codec] = min(plain.wall_s, threaded.wall_s) / brine.wall_s
    readers = ["Brine", "uproot", "uproot, threads"]
    table(["codec", "MB", *readers, "Brine CPU s", "uproot CPU s", "Brine peak MiB"], rows)
    del ratios["lzma"]  # the library's decoder, whose speed is not ours to set
    for codec, ratio in ratios.items():
        verdict(f"Brine / the faster uproot, {codec}", ratio, 1)

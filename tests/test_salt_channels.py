"""Salts in streams of several channels, judged by NumPy."""

import numpy as np
import pytest
import uproot
from root_peers import ROOT_BIN

RATE_HZ = 1.25e6
BENCH = {  # counts per eV, and the rise and fall in µs
    "": {"left": (6, 20, 100), "right": (4, 25, 120)},
    "--as single_left": {"left": (18, 5, 40), "right": (0, 5, 40)},
    "--as single_right": {"left": (0, 5, 40), "right": (12, 5, 40)},
}


def two_pole(height, rise_us, fall_us, samples):
    time_us = np.arange(samples) / RATE_HZ * 1e6
    pulse = np.exp(-time_us / fall_us) - np.exp(-time_us / rise_us)
    return height * pulse / pulse.max()


def read(path, tree):
    with uproot.open(path) as file:
        return file[tree].arrays(library="np")


@pytest.mark.parametrize("flags", BENCH)
def test_salted_less_unsalted_is_the_shape_in_each_channel(sh, flags):
    sh(f"""traces sim --preset bench2 --length 2048 --duration 0.3s --filter-out filter.root -o raw.root
        salt -f filter.root --energy 0.25eV --on-sample {flags} raw.root -o salted.root""")
    raw, salted = (read(sh.dir / name, "stream") for name in ("raw.root", "salted.root"))
    runs, times = read(sh.dir / "salted.root", "runs"), read(sh.dir / "salted.root", "salts")["sample"]
    assert len(times) > 30
    for channel, pedestal in [("left", "pedestal"), ("right", "pedestal_1")]:
        added = np.concatenate(salted[channel]).astype(float) + runs[pedestal] - np.concatenate(raw[channel])
        added = added[: raw["n"].sum()]  # the last block is padded
        spikes = np.bincount(times, minlength=len(added)) * 0.25
        want = np.convolve(spikes, two_pole(*BENCH[flags][channel], 1024))[: len(added)]
        np.testing.assert_allclose(added, want, rtol=0, atol=1e-4)


def test_salts_of_a_rival_give_no_limit_after_hadd(sh):
    sh(f"""traces sim --preset bench2 --length 2048 --duration 0.3s --filter-out filter.root -o raw.root
        count() {{ ofilter -f filter.root | trigger | hist -o $1; }}
        count data.root <raw.root
        salt -f filter.root --energy 8eV raw.root | count shared.root
        salt -f filter.root --energy 8eV --as single_left raw.root | count single.root
        {ROOT_BIN}/hadd sum.root shared.root single.root""")
    assert "the rival single_left" in sh("rlim data.root sum.root", status=1).stderr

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


@pytest.mark.parametrize("count", [3, 8])
def test_salts_are_true_pulses_in_channels_of_either_sign_with_a_fill_in_one(sh, count):
    rng, names = np.random.default_rng(count), list("abcdefgh"[:count])
    shapes = [np.r_[np.zeros(32), two_pole((-1) ** c * (6 - c / 2), 2 + c / 4, 8, 96)] for c in range(count)]
    np.savetxt(sh.dir / "template.txt", np.transpose(shapes), header=" ".join(names))
    noise = rng.normal(0, 10, (count, 100_000)) + rng.normal(0, 8, 100_000) + 1000 * np.c_[:count]
    times = np.arange(500, 99_500, 700)
    np.savetxt(sh.dir / "times.txt", np.c_[times, np.full(len(times), 20)])
    spikes = 20.0 * np.bincount(times, minlength=100_000)
    pulses = np.array([np.convolve(spikes, shape)[32:100_032] for shape in shapes])
    for name, stream in [("plain", noise), ("true", noise + pulses)]:
        filled = stream.copy()
        filled[1, 50_100:53_000] = 0
        np.save(sh.dir / f"{name}.npy", np.vstack([filled[::-1], noise[:1]]))
    sh(f"""import() {{ traces import --sample-rate {RATE_HZ}Hz --names {",".join(names[::-1])},extra "$@"; }}
        import plain.npy -o plain.root
        ofilter design --noise plain.root --channel {",".join(names)} --template template.txt --pretrigger 32 \\
            --keep-tail --gain 6 -o filter.root
        count() {{ ofilter -f filter.root --chi2 | trigger --threshold 10eV -o $1; }}
        salt -f filter.root --times times.txt plain.root | count salted.root
        import true.npy | count true.root""")
    salted, true = (read(sh.dir / name, "events") for name in ("salted.root", "true.root"))
    live = times[(times + 95 < 50_100) | (times - 32 >= 53_000)]
    np.testing.assert_array_equal(read(sh.dir / "salted.root", "salts")["sample"], live)
    np.testing.assert_allclose(true["sample"], live, rtol=0, atol=1)
    np.testing.assert_allclose(true["amp"].mean(), 20, rtol=0.01)
    for branch in ("sample", "amp", "chi2"):
        np.testing.assert_allclose(salted[branch], true[branch], rtol=0, atol=1e-4)


@pytest.mark.parametrize(("energy", "energy_ev"), [("10sigma", 4.9695), ("36raw", 2)])
def test_a_rival_has_its_own_sigma_and_height(sh, energy, energy_ev):
    sh(f"""traces sim --preset bench2 --duration 0.1s --filter-out filter.root |
        salt -f filter.root --as single_left --energy {energy} -o salted.root""")
    assert read(sh.dir / "salted.root", "runs")["salt_energy"] == pytest.approx([energy_ev], rel=1e-4)

"""Rails and fills are dead time, and the room below saturation is that of the worst baseline."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from white_detector import GAIN, LENGTH, PRETRIGGER, RATE, TEMPLATE, design, load, stream, tree

CAUSES = ["dead_edges", "dead_rail", "dead_fill", "dead_bad", "dead_veto"]


@pytest.fixture(autouse=True)
def filter_file(sh):
    design(sh)


def samples(runs, *branches):
    return [round(runs[branch][0] * RATE) for branch in branches]


@pytest.mark.parametrize("flags", ["", "--block 777 --threads 3"])
def test_dead_time_is_exact_and_the_same_with_salt(sh, flags):
    x = stream(1, 2, baseline=3000)
    x[:5000], x[40_000:70_000], x[100_000:100_030] = 0, 32767, 0
    x[150_000:160_000] = x[149_999] = 3100
    load(sh, "raw", x, flags)
    (sh.dir / "veto.txt").write_text("start_sample end_sample\n60000 80000\n")
    said = sh(f"""ofilter -f f.root {flags} raw.root | tee amp.root | trigger --veto veto.txt -o plain.root
        salt -f f.root --on-sample --energy 20eV --rate 200Hz {flags} raw.root | ofilter -f f.root |
        trigger --veto veto.txt -o salted.root""").stderr

    empty = np.zeros(len(x))
    empty[:5000] = empty[40_000:70_000] = empty[100_000:100_030] = empty[149_999:160_000] = 1
    dead = np.ones(len(x), bool)
    dead[PRETRIGGER:][: len(x) - LENGTH + 1] = np.convolve(empty, np.ones(LENGTH), "valid") > 0
    amp = tree(sh, "amp.root", "stream")["amp"].ravel()[: len(x)]
    assert_array_equal(np.isnan(amp), dead)

    window = LENGTH - 1
    causes = [window, 30_000 + window, 5000 + 30 + 10_001 + 2 * window, 0, 10_000 - PRETRIGGER]
    for name in ("plain.root", "salted.root"):
        assert samples(tree(sh, name, "runs"), *CAUSES, "livetime") == [*causes, len(x) - sum(causes)]
    assert "0.302 s are dead because the ADC stayed on its rail" in said
    assert "0.1543 s are dead because the samples repeat a constant" in said
    assert "warning" not in said
    salts = tree(sh, "salted.root", "salts")["sample"]
    assert len(salts) > 250
    assert not dead[salts].any()


def test_salt_leaves_no_trace_on_a_fill(sh):
    x = stream(2, 1)
    x[20_000:80_000] = 0
    load(sh, "raw", x)
    sh("salt -f f.root --energy 20eV --rate 200Hz raw.root -o salted.root")
    assert np.ptp(tree(sh, "salted.root", "stream")["ch0"].ravel()[20_000:80_000]) == 0


def test_frames_alike_with_and_without_salt(sh):
    x = np.random.default_rng(3).normal(size=50_000).astype(np.float32)
    x[:100], x[9000:9008], x[20_000:30_000], x[40_000], x[45_000] = 0, 0, 100, 100, np.nan
    np.save(sh.dir / "frames.npy", x)
    sh(f"""traces import --frames --resolution 1eV --sample-rate {RATE}Hz --adc-range -100:100 frames.npy -o raw.root
        trigger raw.root -o plain.root
        salt --energy 20eV --rate 30kHz raw.root | trigger -o salted.root""")
    for name in ("plain.root", "salted.root"):
        assert samples(tree(sh, name, "runs"), *CAUSES, "livetime") == [0, 10_000, 108, 1, 0, 39_891]
    assert list(tree(sh, "plain.root", "events")["sample"]) == [40_000]


@pytest.mark.parametrize("value", [32767, 0, None])
def test_limit_counts_only_the_time_with_data(sh, value):
    x = stream(4, 5, baseline=3000)
    for start in range(10_000, len(x), 50_000):
        x[start : start + 40_000] = x[start - 1] if value is None else value
    load(sh, "raw", x)
    sh("ofilter -f f.root raw.root | saltscan --threshold 7sigma --energies 20eV,40eV | rlim -o limit.root")
    live_seconds = 10 * (10_000 - LENGTH) / RATE
    assert_allclose(tree(sh, "limit.root", "limit")["rate_linear"][0], np.log(10) / live_seconds, rtol=0.03)


def test_a_huge_pulse_is_a_flagged_event_and_no_baseline(sh):
    x = stream(5, 1, baseline=1000)
    x[300 - PRETRIGGER :][:LENGTH] += 1e7 * TEMPLATE
    x[10_000:30_000] += 20_000 * np.exp(-np.arange(20_000) / 1000)  # a tail far longer than the template
    x[30_000:90_000] = 32767
    load(sh, "raw", x)
    sh("ofilter -f f.root raw.root | trigger --threshold 1000eV -o events.root")
    events, runs = tree(sh, "events.root", "events"), tree(sh, "events.root", "runs")
    assert events["saturated"][events["amp"].argmax()]
    assert samples(runs, "dead_rail", "dead_fill") == [60_000 + LENGTH - 1, 0]
    assert_allclose(runs["max_energy"], 31767 / GAIN, rtol=1e-3)


@pytest.mark.parametrize("order", ["a.root b.root", "b.root a.root"])
def test_a_line_that_clips_late_in_one_run_gets_no_limit(sh, order):
    line_ev = 8000 / GAIN
    late = stream(7, 3, line_hz=25, line_ev=line_ev)
    late[100_000:] += np.minimum(np.arange(200_000) / 2, 30_000)
    load(sh, "a", stream(6, 1, line_hz=25, line_ev=line_ev), "--run 1")
    load(sh, "b", late, "--run 2")
    sh(f"ofilter -f f.root {order} | saltscan --energies 100eV,{line_ev}eV | rlim -o limit.root")
    runs = tree(sh, "limit.root", "runs")
    assert_allclose(runs["max_energy"], np.where(runs["run"] == 1, 32767, 2767) / GAIN, rtol=0.01)
    assert list(np.isfinite(tree(sh, "limit.root", "limit")["rate"])) == [True, False]


def test_timeline_follows_the_noise_the_rate_and_the_live_time(sh):
    x = np.concatenate([stream(8, 3.2), stream(9, 3.2, noise=2)])
    for at in range(1000, 320_000, 5000):
        x[at:][:LENGTH] += 20 * GAIN * TEMPLATE
    x[480_000:560_000] = 0
    load(sh, "raw", x)
    sh("""ofilter -f f.root raw.root | saltscan --threshold 12eV --energies 20eV,40eV | rlim -o limit.root
        rview plot limit.root --show runs -o runs.svg; rview report limit.root -o report.html""")
    line = tree(sh, "limit.root", "timeline")
    assert_array_equal(line["events"], [2] * 32 + [0] * 32)
    assert_allclose(line["livetime"], [0.1] * 48 + [0] * 8 + [0.1] * 8, atol=LENGTH / RATE)
    assert_allclose([line["noise"][:32].mean(), line["noise"][32:48].mean()], [1, 2], rtol=0.06)
    for name in ("runs.svg", "report.html"):
        assert "constant fill 0.802 s" in (sh.dir / name).read_text()
    assert "Runs: limit.root" in (sh.dir / "report.html").read_text()
    assert "give events" in sh("rview plot raw.root --show runs -o x.svg", status=1).stderr

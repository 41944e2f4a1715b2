"""Several channels and rival shapes through ofilter, trigger and hist, with QETpy as the judge."""

import json

import numpy as np
import pytest
import qetpy
import uproot
from numpy.testing import assert_allclose, assert_array_equal
from root_peers import ROOT_BIN
from sensor_array import PRETRIGGER, RATE, Sensors, samples_of
from white_detector import tree


def meta(sh, file):
    with uproot.open(sh.dir / file) as opened:
        return json.loads(str(opened["meta"]))


class Judge:
    """QETpy's fit of one shape at a fixed time."""

    def __init__(self, sensors, shape, x):
        self.x, self.length = x, sensors.length
        self.fit = qetpy.OFnxm(
            channels=sensors.names,
            templates=sensors.shapes[shape][:, None],
            csd=sensors.csd(),
            sample_rate=RATE,
            pretrigger_samples=PRETRIGGER,
            verbose=False,
        )
        spectrum, weights = np.fft.fft(sensors.shapes[shape]).T[1:], np.linalg.inv(RATE * sensors.csd().T[1:])
        self.sigma = (np.einsum("ka,kba,kb", spectrum.conj(), weights, spectrum).real / self.length) ** -0.5

    def at(self, sample):
        self.fit.calc(signal=self.x[:, sample - PRETRIGGER :][:, : self.length])
        amps, _, chi2 = self.fit.get_fit_nodelay()
        return np.ravel(amps)[0], chi2


@pytest.mark.parametrize(
    ("channels", "rivals", "length", "energy"),
    [(2, 0, 256, 10), (2, 2, 256, 10), (2, 2, 256, 1e5), (3, 1, 255, 300), (8, 8, 256, 10)],
)
def test_amplitudes_and_chi2_agree_with_qetpy(sh, channels, rivals, length, energy):
    sensors = Sensors(sh, channels, rivals, length).design()
    x = sensors.add(sensors.noise(80_000), [1000, 69_150], energy) + 1000 * np.arange(channels)[:, None]
    sensors.load(sensors.add(x, [5000], energy, shape=rivals), dtype="float64")
    sh("ofilter -f f.root --chi2 raw.root -o amp.root")
    times = [
        900,
        1000,
        1007,
        1100,
        4998,
        5000,
        69_150,
        *range(PRETRIGGER, 79_000, 9973),
        80_000 - length + PRETRIGGER,
    ]
    response = meta(sh, "amp.root")["response"]
    sigmas = [response["sigma"], *(rival["sigma"] for rival in response.get("rivals", []))]
    for shape, branch in enumerate(["amp", *(f"amp_{name}" for name in sensors.rivals)]):
        judge = Judge(sensors, shape, x)
        amps, chi2 = np.transpose([judge.at(t) for t in times])
        assert sigmas[shape] == pytest.approx(judge.sigma, rel=1e-9)
        # Beyond 10⁴ σ, float32 sets the limit.
        error = np.abs(samples_of(sh, "amp.root", branch)[times] - amps)
        assert np.all(error <= np.maximum(1e-3 * judge.sigma, 1e-7 * np.abs(amps)))
        if shape == 0:
            freedom = channels * (length - 1) - 1
            assert_allclose(samples_of(sh, "amp.root", "chi2")[times] * freedom, chi2, rtol=1e-3)


def test_events_and_cuts_follow_the_formula(sh):
    sensors, times = Sensors(sh, 2, 2).design(window=6), np.arange(1000, 19_000, 2000)
    x = sensors.noise(20_000)
    for shape in range(3):
        sensors.add(x, times[shape::3], 20, shape)
    sensors.load(x, dtype="float64")
    sh("ofilter -f f.root --chi2 raw.root | trigger --threshold 6sigma -o events.root")
    events, (shared, *singles) = tree(sh, "events.root", "events"), (Judge(sensors, m, x) for m in range(3))
    assert_allclose(events["sample"], times, atol=6)
    for i, t in enumerate(events["sample"]):
        (amp, chi2), best = shared.at(t), max(s.at(t + d)[0] / s.sigma for s in singles for d in range(-6, 7))
        want = [
            (amp / shared.sigma) ** 2 - max(best, 0) ** 2,
            amp,
            chi2 / 509,
            *(s.at(t)[0] for s in singles),
        ]
        got = [events[name][i] for name in ("dchi2", "amp", "chi2", "amp_in_a", "amp_in_b")]
        assert_allclose(got, want, rtol=1e-4, atol=1e-3)
    for cut, kept in {"dchi2 > 0": 3, "dchi2 < 0": 6, "amp_in_b > 12eV && dchi2 < 0 && chi2 < 9": 3}.items():
        sh(f"hist --cut '{cut}' events.root -o cut.root")
        assert tree(sh, "cut.root", "tallies")["counts"].sum() == kept


def test_predicted_and_measured_sigma_of_bench2_are_1_ev(sh):
    sh("""traces sim --preset bench2 --duration 2s --background none --filter-out f.root |
        ofilter -f f.root -o amp.root""")
    assert meta(sh, "amp.root")["response"]["sigma"] == pytest.approx(1, rel=0.02)
    for branch, sigma in {"amp": 1, "amp_single_left": 0.49695, "amp_single_right": 0.57320}.items():
        assert np.nanstd(samples_of(sh, "amp.root", branch)) == pytest.approx(sigma, rel=0.02)


def test_order_and_types_of_channels_blocks_and_threads_change_nothing(sh):
    sensors = Sensors(sh, 3, 2).design()
    x = np.round(sensors.add(sensors.noise(80_000), range(500, 79_000, 997), 10))
    sensors.load(x)
    with uproot.recreate(sh.dir / "theirs.root") as file:
        columns = {"c": x[2].astype("f4"), "other": x[0], "a": x[0].astype("i2"), "b": x[1].astype("i4")}
        file.mktree("t", {name: v.dtype for name, v in columns.items()}).extend(columns)
    sh(f"""ofilter -f f.root --chi2 raw.root | trigger -o want.root
        traces import theirs.root --branch c,other,a,b --sample-rate {RATE}Hz --block 333 -o mixed.root
        ofilter -f f.root --chi2 --block 5 --threads 3 --channel a,b,c mixed.root | trigger -o got.root""")
    got, want = tree(sh, "got.root", "events"), tree(sh, "want.root", "events")
    assert len(want["amp"]) >= 79
    for name in ("sample", "amp", "chi2", "amp_in_a", "amp_in_b", "dchi2"):
        assert_array_equal(got[name], want[name])
    got, want = tree(sh, "got.root", "runs"), tree(sh, "want.root", "runs")
    facts = [name for name in want if name.startswith("channel_")]
    assert len(facts) == 36
    for name in facts:
        assert_array_equal(got[name], want[name])


def test_channels_that_do_not_suit_the_filter_are_refused(sh):
    sensors = Sensors(sh, 2, 1).design()
    x = sensors.noise(2000)
    sensors.load(x)
    sensors.load(x[:1], "one.root", ["a"])
    sensors.load(x, "unnamed.root", ["ch0", "ch1"])
    sensors.load(x[::-1], "turned.root", ["b", "a"])
    sh("ofilter -f f.root raw.root -o amp.root")
    for command, status, phrase in [
        ("ofilter -f f.root one.root", 1, 'one.root: has no channel "b": it holds a, and f.root filters a,b'),
        ("ofilter -f f.root unnamed.root", 1, "give the channels those names at import"),
        ("ofilter -f f.root --channel a raw.root", 2, "drop --channel"),
        ("ofilter -f f.root --channel b,a raw.root", 2, "in that order"),
        ("ofilter -f f.root raw.root turned.root", 1, "but raw.root has a ("),
        ("trigger --channel a amp.root", 2, "for the channels a, b together"),
        ("trigger amp.root | hist --cut 'amp_in_b > 0'", 2, "amp_in_a"),
    ]:
        assert phrase in sh(f"{command} -o out.root", status=status).stderr
        assert not (sh.dir / "out.root").exists()


@pytest.mark.parametrize(("channels", "rivals"), [(2, 0), (1, 1)])
def test_every_file_is_of_format_2(sh, channels, rivals):
    sensors = Sensors(sh, channels, rivals).design()
    sensors.load(sensors.noise(20_000))
    sh("""salt -f f.root --energy 9eV raw.root -o salted.root
        ofilter -f f.root raw.root | tee amp.root | trigger | tee events.root | hist -o data.root
        saltscan --energies 9eV,12eV --salts 100 amp.root -o scan.root""")
    files = ("raw", "f", "salted", "amp", "events", "data", "scan")
    assert [meta(sh, f"{name}.root")["format"] for name in files] == [1, 2, 2, 2, 2, 2, 2]


def test_only_runs_of_like_filters_rivals_and_cuts_add_up(sh):
    sensors = Sensors(sh, 2, 2).design()
    for run in 1, 2:
        sensors.load(sensors.add(sensors.noise(9000, run), [2000, 4000], 20), f"raw{run}.root")
    sensors.design("window.root", window=7)
    sensors.shapes[2] *= 2
    sensors.design("shape.root")
    Sensors(sh, 2, 1).design("fewer.root")
    Sensors(sh, 1, 1).design("one.root")
    sh("""spectrum() { ofilter -f $1.root raw$2.root | trigger --threshold 6eV |
            hist --bins 6eV:50eV:9 --cut "dchi2 > $3" -o $4.root; }
        spectrum f 1 0 first; spectrum f 2 0 like; spectrum f 2 1 cut
        for f in window shape fewer; do spectrum $f 2 0 by_$f; done""")
    sh(f"{ROOT_BIN}/hadd merged.root first.root like.root; hist merged.root -o sum.root")
    assert tree(sh, "sum.root", "tallies")["counts"].sum() == 4
    assert_allclose(tree(sh, "sum.root", "runs")["channel_1_noise"], [1, 1], rtol=0.2)
    for other, setting in {
        "cut": "cut",
        "by_window": "filter",
        "by_shape": "filter",
        "by_fewer": "filter",
    }.items():
        assert f" in {setting} (" in sh(f"hist first.root {other}.root -o bad.root", status=1).stderr
    for other, setting in {"cut": "cut", "by_fewer": "filter"}.items():
        said = sh(
            f"{ROOT_BIN}/hadd -f merged.root first.root {other}.root; hist merged.root -o bad.root", status=1
        ).stderr
        assert f"differ in {setting} (" in said
    sh(f"""ofilter -f one.root --channel a raw2.root | trigger | hist -o by_one.root
        {ROOT_BIN}/hadd -f merged.root by_one.root first.root""")
    assert "differ in filter" in sh("hist merged.root -o bad.root", status=1).stderr

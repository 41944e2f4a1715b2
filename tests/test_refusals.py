"""Flawed streams that rlim must refuse, and sound ones that resemble them."""

import re
from dataclasses import replace

import numpy as np
import pytest
from toys.detectors import FRAMES, WAVEFORM
from toys.search import Row, Toy
from toys.signals import Line

RNG_SEED = 7
SHORT_FRAMES, SHORT_WAVEFORM = replace(FRAMES, seconds=10), replace(WAVEFORM, seconds=1)
SCAN = "saltscan --threshold 4.5sigma --energies 6eV,12eV --salts 2000"


class Search:
    def __init__(self, sh, detector):
        self.sh, self.detector, self.rng = sh, detector, np.random.default_rng(RNG_SEED)
        self.samples = round(detector.seconds * detector.sample_rate_hz)
        sh(detector.prepare(sh.dir))

    def noise(self):
        return self.detector.noise(self.rng, self.samples)

    def pulses(self, count, energy, **shapes):
        """The same pulses in each of the shapes, which are weights by fall time."""
        at, energies = self.rng.uniform(0, self.samples, count), np.full(count, float(energy))
        total = self.detector.pulses(self.samples, at, energies)
        for weight, fall in shapes.values():
            total += replace(self.detector, fall_seconds=fall).pulses(self.samples, at, weight * energies)
        return total

    def load(self, *runs):
        toy = Toy(Row(self.detector, Line(6), 0), self.rng, self.sh.dir)
        self.sh(f"{toy.importer(list(runs))} -o raw.root")

    def refusals(self, *runs, trigger=""):
        self.load(*runs)
        self.sh(f"cat raw.root {self.detector.filter_stage} | {SCAN} {trigger} -o scan.root")
        return self.refusals_of("scan.root")

    def refusals_of(self, files):
        """What rlim asks to be accepted. It must then go on."""
        self.said = self.sh(f"rlim {files} -o limit.root || test $? = 1").stderr
        asked = re.search(r"`--accept (\S+)`", self.said)
        assert (self.sh.dir / "limit.root").exists() != bool(asked), self.said
        if asked:
            self.sh(f"rlim {files} --accept {asked[1]} -o accepted.root")
        (self.sh.dir / "limit.root").unlink(missing_ok=True)
        return asked[1] if asked else ""


@pytest.fixture
def frames(sh):
    return Search(sh, SHORT_FRAMES)


@pytest.fixture
def waveform(sh):
    return Search(sh, SHORT_WAVEFORM)


@pytest.fixture(params=["frames", "waveform"])
def either(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize(("count", "energy"), [(60, 6), (4, 300), (2000, 4), (1000, 100)])
def test_pulses_that_go_down_are_refused(either, count, energy):
    stream = either.noise() + either.pulses(count, energy)
    assert either.refusals(-stream) == "polarity"
    assert "run0.npy" in either.said
    assert either.refusals(stream) == ""


def test_a_filter_designed_from_pulses_that_go_down_is_refused(waveform):
    stream = -(waveform.noise() + waveform.pulses(100, 6) + waveform.pulses(2, 300))
    waveform.load(stream)
    waveform.sh(
        "ofilter design --noise raw.root --rise 20us --fall 100us --length 256 --gain 20 -o filter.root"
    )
    assert waveform.refusals(stream) == "polarity"


def test_one_inverted_run_is_named_among_sound_ones(waveform):
    runs = [waveform.noise() + waveform.pulses(100, 8) for _ in range(3)]
    assert waveform.refusals(runs[0], -runs[1], runs[2]) == "polarity"
    assert "run1.npy" in waveform.said


def test_one_glitch_is_only_noted(waveform):
    assert waveform.refusals(waveform.noise() - waveform.pulses(1, 50)) == ""
    assert "polarity" in waveform.said


@pytest.mark.parametrize(
    "shape",
    [{"undershoot": (-0.45, 300e-6)}, {"slow_tail": (0.1, 5e-3)}, {"slow_undershoot": (-0.1, 3e-3)}],
    ids=lambda shape: next(iter(shape)),
)
def test_pulses_unlike_the_template_still_go_up(waveform, shape):
    assert "polarity" not in waveform.refusals(waveform.noise() + waveform.pulses(30, 5000, **shape))


def test_the_lobes_of_vetoed_pulses_do_not_count(waveform):
    at = np.arange(2000.0, 120_000, 2011)
    np.savetxt(waveform.sh.dir / "veto.txt", np.c_[at - 25, at + 25], "%d")
    stream = waveform.noise() + waveform.detector.pulses(waveform.samples, at, np.full(len(at), 1000.0))
    assert waveform.refusals(stream, trigger="--veto veto.txt --veto-unit samples") == ""


def test_an_offset_or_drift_of_frames_is_no_polarity(frames):
    assert frames.refusals(frames.noise() - 3 + 2 * np.sin(np.arange(frames.samples) / 3000)) == ""


@pytest.mark.parametrize(
    ("step", "baseline"), [(0.03, 0), (0.03, 0.03), (0.3, 5), (1, 0), (1, 0.03), (2.5, 5)]
)
def test_stepped_frames_are_refused(frames, step, baseline):
    rounded = step * np.round((frames.noise() + frames.pulses(100, 6.5)) / step)
    assert frames.refusals(rounded - baseline * np.sin(np.arange(frames.samples) / 700)) == "stepped-frames"
    assert "noise one step" not in frames.said


def test_steps_show_through_a_noisy_baseline(frames):
    assert frames.refusals(np.round(frames.noise()) - 0.15 * frames.noise()) == "stepped-frames"


@pytest.mark.parametrize("energy", [1, 5, 100])
@pytest.mark.parametrize("pile_up", [0.1, 2, 20])
def test_a_line_that_piles_up_is_sound(either, energy, pile_up):
    count = round(pile_up * either.detector.seconds / either.detector.dt_of_seconds)
    assert either.refusals(either.noise() + either.pulses(count, energy)) in ("", "echoes")


@pytest.mark.parametrize(("pile_up", "energy"), [(2, 20_000), (3, 9_000), (1, 40_000)])
def test_frames_that_mostly_clip_are_sound(frames, pile_up, energy):
    values = 300 * frames.noise() + energy * frames.rng.poisson(pile_up, frames.samples)
    for sign, refused in (1, False), (-1, True):
        np.save(frames.sh.dir / "clipped.npy", np.round(sign * values).clip(-32768, 32767).astype(np.int16))
        frames.sh("""traces import --frames --sample-rate 10kHz --resolution 300eV clipped.npy |
            saltscan --energies 9keV,20keV --salts 2000 -o scan.root""")
        assert bool(frames.refusals_of("scan.root")) == refused


def test_frames_that_clip_are_not_stepped(frames):
    assert frames.refusals(np.minimum(frames.noise() + frames.pulses(10_000, 100), 50)) == ""


@pytest.mark.parametrize("offset", [0, 0.5])
@pytest.mark.parametrize("scale", [1, 4, 0.37], ids=["counts", "shifted", "float"])
@pytest.mark.parametrize(("noise_counts", "refusal"), [(0.3, "coarse-adc"), (0.6, "")])
def test_noise_under_half_a_count_is_refused(waveform, offset, scale, noise_counts, refusal):
    noise = waveform.noise()
    counts = np.round((noise + waveform.pulses(100, 6)) * noise_counts / noise.std() + offset + 100)
    stream = counts.astype(np.int16) * scale
    waveform.load(stream)
    waveform.sh(
        "ofilter design --noise raw.root --template template.txt --pretrigger 128 --gain 0.1 -o filter.root"
    )
    assert waveform.refusals(stream) == refusal


@pytest.mark.parametrize(("sigmas", "refusal"), [(0.01, "quiet-run"), (0.3, "quiet-run"), (0.5, ""), (3, "")])
def test_a_run_far_below_sigma_is_refused(either, sigmas, refusal):
    assert either.refusals(either.noise(), sigmas * either.noise() + either.pulses(20, 30)) == refusal
    assert ("run1.npy" in either.said) == bool(refusal)


def test_a_quiet_stretch_is_refused(either):
    stream = either.noise()
    stream[20_000:25_000] *= 0.1
    assert either.refusals(stream) == "quiet-run"


def test_a_noiseless_stream_passes_every_stage_but_rlim(waveform):
    waveform.sh(
        "traces sim --sample-rate 125kHz --length 256 --noise none --duration 1s --filter-out filter.root -o raw.root"
    )
    waveform.sh(f"ofilter -f filter.root raw.root | {SCAN} -o scan.root")
    assert waveform.refusals_of("scan.root") == "quiet-run"


@pytest.mark.parametrize(
    ("flaw", "refusal"),
    [(np.negative, "polarity"), (lambda x: np.round(20 * x) / 20, "stepped-frames"), (np.positive, "")],
)
def test_weak_evidence_adds_up_over_runs(frames, flaw, refusal):
    runs = np.split(flaw(frames.noise() + frames.pulses(150, 6)), 100)
    if refusal == "stepped-frames":
        runs = [run[:40] for run in runs]
    assert frames.refusals(*runs) == refusal
    assert ("taken together" in frames.said) == bool(refusal)


@pytest.mark.parametrize(
    ("salts", "merge", "refusal"),
    [
        ("--energy 30eV --spacing 8us --rate 1kHz", "200us", "riding-salts"),
        ("--times close.txt", "200us", "riding-salts"),
        ("--energy 30eV --rate 200Hz", "10ms", "riding-salts"),
        ("--energy 30eV --rate 200Hz", "4ms", ""),
        ("--times apart.txt", "200us", ""),
    ],
)
def test_salts_must_stay_apart(waveform, salts, merge, refusal):
    waveform.load(waveform.noise())
    apart = np.arange(1000, 120_000, 600)
    for name, at in {"apart": apart, "close": np.append(apart, apart[:3] + 40)}.items():
        np.savetxt(waveform.sh.dir / f"{name}.txt", np.c_[at, np.full(len(at), 30)], "%d")
    rest = f"ofilter -f filter.root | trigger --merge {merge} | hist"
    waveform.sh(
        f"cat raw.root | {rest} -o data.root; salt -f filter.root {salts} raw.root | {rest} -o salted.root"
    )
    assert waveform.refusals_of("data.root salted.root") == refusal

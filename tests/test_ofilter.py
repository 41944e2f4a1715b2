"""QETpy, SciPy and uproot judge the optimum filter."""

import json

import numpy as np
import pytest
import qetpy
import scipy.signal
import uproot

RATE = 250e3


def branch(path, name):
    with uproot.open(path) as file:
        blocks = file["stream"].arrays(["n", name], library="np")
    return np.concatenate([x[:n] for x, n in zip(blocks[name], blocks["n"], strict=True)])


def graph(path, name):
    with uproot.open(path) as file:
        return file[name].values()[1]


def sigma_of(path):
    with uproot.open(path) as file:
        return json.loads(str(file["meta"]))["response"]["sigma"]


def two_pole(length, pretrigger):
    t = np.maximum(np.arange(length) - pretrigger, 0) / RATE
    pulse = np.exp(-t / 100e-6) - np.exp(-t / 20e-6)
    return pulse / pulse.max()


def compare_with_qetpy(sh, rate, template, pretrigger, noise, samples):
    """Filter raw.root with QETpy's own PSD of the noise; compare at the samples."""
    length = len(template)
    psd = qetpy.calc_psd(
        noise[: len(noise) // length * length].reshape(-1, length), fs=rate, folded_over=False
    )[1]
    np.savetxt(sh.dir / "template.txt", template)
    np.savetxt(sh.dir / "psd.txt", psd)
    sh(f"""ofilter design --template template.txt --pretrigger {pretrigger} --keep-tail \
             --psd psd.txt --psd-kind two-sided --sample-rate {rate}Hz -o filter.root
           ofilter -f filter.root --chi2 raw.root -o amp.root""")
    raw = branch(sh.dir / "raw.root", "ch0").astype(float)
    amp, chi2 = branch(sh.dir / "amp.root", "amp"), branch(sh.dir / "amp.root", "chi2")
    sigma = sigma_of(sh.dir / "filter.root")
    for t in samples:
        fit = qetpy.OptimumFilter(raw[t - pretrigger :][:length], template, psd, rate)
        want_amp, want_chi2 = fit.ofamp_nodelay()
        assert amp[t] == pytest.approx(want_amp, abs=1e-3 * sigma)
        assert chi2[t] == pytest.approx(want_chi2 / (length - 2), rel=1e-3)
    assert sigma == pytest.approx(fit.energy_resolution(), rel=1e-6)


@pytest.mark.parametrize(("length", "pretrigger", "mean"), [(1024, 512, "20eV"), (1023, 100, "800eV")])
def test_amplitude_and_chi2_agree_with_qetpy(sh, length, pretrigger, mean):
    sim = "traces sim --sample-rate 250kHz --length 1024 --duration 1s --pickup 9kHz:5eV"
    sh(f"{sim} --background none -o noise.root")
    sh(f"{sim} --background exp:40Hz:{mean} --seed 2 --truth truth.tsv -o raw.root")
    pulses = np.loadtxt(sh.dir / "truth.tsv", skiprows=2, usecols=0, dtype=int)
    samples = [t for t in [*pulses, *(pulses + 9), *range(0, 250_000, 1999)] if 1024 < t < 248_000]
    noise = branch(sh.dir / "noise.root", "ch0").astype(float)
    compare_with_qetpy(sh, RATE, two_pole(length, pretrigger), pretrigger, noise, samples)


def test_real_noise_with_strong_lines_agrees_with_qetpy(sh, shared):
    sh(f"traces import {shared}/data/nist-tes-bessy-2024/*run0000*.ljh -o raw.root")
    noise = branch(sh.dir / "raw.root", "ch0").astype(float)
    compare_with_qetpy(sh, RATE, two_pole(1000, 250), 250, noise, range(1000, len(noise) - 1000, 9973))


def test_psd_for_chi2_is_the_mean_periodogram(sh):
    sh("""traces sim --sample-rate 250kHz --length 512 --duration 100000samples --background none -o raw.root
          ofilter design --noise raw.root --rise 20us --fall 100us --length 500 -o filter.root""")
    raw = branch(sh.dir / "raw.root", "ch0").astype(float)
    want = scipy.signal.welch(raw, RATE, window="boxcar", nperseg=500, noverlap=0)[1]
    want[-1] *= 2
    np.testing.assert_allclose(graph(sh.dir / "filter.root", "psd"), want[1:], rtol=1e-9)


def test_fine_psd_is_welchs_with_a_hann_window(sh):
    sh("""traces sim --sample-rate 250kHz --length 512 --duration 71680samples --background none -o raw.root
          ofilter design --noise raw.root --rise 20us --fall 100us --length 512 -o filter.root""")
    raw = branch(sh.dir / "raw.root", "ch0").astype(float)
    hann = scipy.signal.windows.cosine(7 * 512) ** 2
    want = scipy.signal.welch(raw, RATE, window=hann, nfft=8 * 512)[1]
    want[-1] *= 2
    # SciPy does not restore what the mean takes from the lowest bins.
    np.testing.assert_allclose(graph(sh.dir / "filter.root", "psd_fine")[16:], want[16:], rtol=1e-6)


@pytest.mark.parametrize("band", ["", "--band 200Hz:100kHz"])
def test_steep_noise_gets_the_best_filter_and_its_true_sigma(sh, band):
    def density(hz):
        return 1 + (900 / np.maximum(hz, 25)) ** 6

    rng = np.random.default_rng(3)
    spectrum = np.fft.rfft(rng.normal(size=2**20)) * np.sqrt(density(np.fft.rfftfreq(2**20, 1 / RATE)))
    np.save(sh.dir / "raw.npy", np.fft.irfft(spectrum))
    sh(f"""traces import raw.npy --sample-rate 250kHz -o raw.root
           ofilter design --noise raw.root --rise 20us --fall 100us --length 2048 {band} -o filter.root
           ofilter -f filter.root --chi2 raw.root -o amp.root""")
    power = np.abs(np.fft.rfft(two_pole(2**15, 0))) ** 2 / density(np.fft.rfftfreq(2**15, 1 / RATE))
    best = (2 * power.sum() / 2**15) ** -0.5
    assert np.nanstd(branch(sh.dir / "amp.root", "amp")) == pytest.approx(best, rel=0.03)
    assert sigma_of(sh.dir / "filter.root") == pytest.approx(best, rel=0.03)
    assert np.nanmean(branch(sh.dir / "amp.root", "chi2")) == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize(
    ("template", "psd"),
    [
        ("hists/template", "hists/psd"),
        ("tree/template", "tree/psd"),
        ("row/template", "row/psd"),
        ("ntuple", "hists/psd"),
    ],
)
def test_template_and_psd_from_other_peoples_root_files(sh, template, psd):
    pulse, white = two_pole(512, 100), np.full(512, 4 / RATE)
    with uproot.recreate(sh.dir / "theirs.root") as file:
        file["hists/template"] = pulse, np.arange(513.0)
        file["hists/psd"] = white[:257], (np.arange(258) - 0.5) * RATE / 512
        file.mktree("tree", {"template": "f8", "psd": "f4"}).extend(
            {"template": pulse, "psd": white.astype("f4")}
        )
        file.mktree("row", {"template": ("f8", 512), "psd": ("f8", 512)}).extend(
            {"template": pulse[None], "psd": white[None]}
        )
        file["ntuple"] = {"template": pulse}
    design = "ofilter design --pretrigger 100 --psd-kind two-sided --sample-rate 250kHz -o filter.root"
    sh(f"{design} --template theirs.root:{template} --psd theirs.root:{psd}")
    assert sigma_of(sh.dir / "filter.root") == pytest.approx(
        2 / np.linalg.norm(pulse - pulse.mean()), rel=1e-6
    )
    for wrong, listed in [("nope", "hists/template"), ("tree/nope", "psd"), ("tree", "psd")]:
        assert (
            listed in sh(f"{design} --template theirs.root:{wrong} --psd theirs.root:{psd}", status=1).stderr
        )

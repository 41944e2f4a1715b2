"""Searches whose true pulses are unlike a template that sits on a sample."""

import numpy as np
import pytest
import uproot
from root_peers import ROOT_BIN
from scipy.stats import norm

RATE_HZ, LENGTH, PRETRIGGER = 125e3, 256, 64
RISE, FALL = 2.5, 12.5  # in samples
SECONDS = 16
AXIS = np.arange(LENGTH) - PRETRIGGER


def pulse(samples, fall=FALL):
    """Two poles, scaled so that the highest sample is 1 if the pulse starts on one."""

    def poles(t):
        return np.exp(-np.maximum(t, 0) / fall) - np.exp(-np.maximum(t, 0) / RISE)

    return poles(samples) / poles(AXIS).max()


def prepare(sh, rng, energies_ev, falls):
    """Write filter.root, with σ = 1 eV in white noise of rms 1, and raw.root with pulses at any time."""
    template = pulse(AXIS)
    gain = 1 / np.linalg.norm(template - template.mean())
    stream = rng.normal(size=int(SECONDS * RATE_HZ))
    starts = rng.uniform(PRETRIGGER, len(stream) - LENGTH, len(energies_ev))
    for start, energy_ev, fall in zip(starts, energies_ev, falls, strict=True):
        stream[int(start) + AXIS] += gain * energy_ev * pulse(AXIS - start % 1, fall)
    np.save(sh.dir / "raw.npy", stream.astype("f4"))
    np.savetxt(sh.dir / "template.txt", template)
    np.savetxt(sh.dir / "psd.txt", [(hz, 2 / RATE_HZ) for hz in np.fft.rfftfreq(LENGTH, 1 / RATE_HZ)])
    sh(f"""traces import raw.npy --sample-rate {RATE_HZ}Hz -o raw.root
        ofilter design --template template.txt --pretrigger {PRETRIGGER} --psd psd.txt --psd-kind one-sided \\
            --sample-rate {RATE_HZ}Hz --gain {gain} -o filter.root""")


def limit_hz(sh, arguments):
    sh(f"rlim {arguments} -o limit.root")
    with uproot.open(sh.dir / "limit.root") as file:
        return file["limit"]["rate"].array(library="np")[0]


SCAN = "saltscan -f filter.root --threshold 4.5sigma --rate 500Hz raw.root"


@pytest.mark.parametrize("chain", ["scan", "long"])
def test_pulses_between_samples_are_not_excluded_by_a_chi2_cut(sh, chain):
    true_hz, rng = 25, np.random.default_rng(1)
    edges_ev = np.array([20, 500])
    np.savetxt(sh.dir / "flat.txt", np.c_[edges_ev, [1, 1]])
    prepare(sh, rng, rng.uniform(*edges_ev, true_hz * SECONDS), [FALL] * (true_hz * SECONDS))
    cut, signal = "--cut 'chi2 < 1.3'", "--spectrum flat.txt --unit eV"
    rest = f"ofilter -f filter.root --chi2 | trigger --threshold 4.5sigma | hist {cut}"

    def limit(flags):
        if chain == "scan":
            sh(f"{SCAN} {cut} --energies 10eV:1024eV:28 {flags} -o scan.root")
            return limit_hz(sh, f"scan.root {signal} --detector-mass 1g")
        sh(f"<raw.root {rest} -o data.root")
        sh(f"salt -f filter.root {signal} --rate 100Hz {flags} raw.root | {rest} -o salted.root")
        return limit_hz(sh, f"data.root salted.root {signal} --detector-mass 1g")

    assert limit("--on-sample") < true_hz / 2
    assert true_hz < limit("") < 3 * true_hz


def test_a_line_of_varying_shape_is_not_excluded(sh):
    true_hz, rng = 50, np.random.default_rng(2)
    prepare(sh, rng, [100] * (true_hz * SECONDS), rng.normal(FALL, FALL / 10, true_hz * SECONDS))
    falls = norm.ppf(np.linspace(0, 1, 129)[1::2], FALL, FALL / 10)
    np.savetxt(sh.dir / "shapes.txt", np.transpose([pulse(AXIS, fall) for fall in falls]))

    def limit(flags):
        sh(f"{SCAN} --energies 100eV,200eV {flags} -o scan.root")
        return limit_hz(sh, "scan.root --energies 100eV")

    assert limit("") < 0.8 * true_hz
    assert 0.9 * true_hz < limit("--shapes shapes.txt") < 1.5 * true_hz


def test_a_short_shape_clips_before_its_amplitude_shows_it(sh):
    """It is 1.2 times as high as the ADC's range, and would be measured at under 0.9 of that."""
    true_hz, fall, rng = 25, FALL / 3, np.random.default_rng(3)
    shape, template = pulse(AXIS, fall), pulse(AXIS)
    energy_ev = 120 / shape.max()
    prepare(sh, rng, [energy_ev] * (true_hz * SECONDS), [fall] * (true_hz * SECONDS))
    rail = 100 / np.linalg.norm(template - template.mean())
    np.save(sh.dir / "raw.npy", np.load(sh.dir / "raw.npy").clip(-rail, rail))
    np.savetxt(sh.dir / "shapes.txt", shape)
    sh(f"""traces import raw.npy --sample-rate {RATE_HZ}Hz --adc-range=-{rail}:{rail} -o raw.root
        {SCAN} --energies 50eV,{energy_ev}eV --shapes shapes.txt -o scan.root""")
    assert limit_hz(sh, f"scan.root --energies {energy_ev}eV") > true_hz
    assert limit_hz(sh, "scan.root --energies 50eV") < 1


def test_hadd_keeps_the_cut_and_the_shapes(sh):
    falls = [FALL * 0.9, FALL * 1.1]
    np.savetxt(sh.dir / "shapes.txt", np.transpose([pulse(AXIS, fall) for fall in falls]))
    sh(f"""for seed in 1 2; do
            traces sim --sample-rate {RATE_HZ}Hz --length {LENGTH} --pretrigger {PRETRIGGER} --duration 2s \\
                --seed $seed --filter-out filter.root -o raw.root
            {SCAN} --cut 'chi2 < 1.05' --energies 5eV,10eV,20eV --shapes shapes.txt -o scan$seed.root
        done
        {SCAN} --cut 'chi2 < 1.05' --energies 5eV,10eV,20eV -o template.root
        {ROOT_BIN}/hadd both.root scan1.root scan2.root
        {ROOT_BIN}/hadd unlike.root template.root scan1.root""")
    apart, merged = (sh(f"rlim {files} --tsv -").stdout for files in ("scan1.root scan2.root", "both.root"))
    rows = [[line for line in text.splitlines() if line[0] != "#"] for text in (apart, merged)]
    assert len(rows[0]) > 1 and rows[0] == rows[1]
    assert "salt shapes" in sh("rlim unlike.root -o limit.root", status=1).stderr

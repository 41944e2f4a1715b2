"""A detector with white noise, made in NumPy: σ is 1 eV, and the raw noise 20 counts."""

import numpy as np
import uproot

RATE, LENGTH, PRETRIGGER, NOISE = 100_000, 200, 50, 20
AFTER = np.arange(LENGTH) - PRETRIGGER
TEMPLATE = np.where(AFTER >= 0, np.exp(-np.abs(AFTER) / 10), 0)
GAIN = NOISE / np.linalg.norm(TEMPLATE - TEMPLATE.mean())


def design(sh):
    np.savetxt(sh.dir / "template.txt", TEMPLATE)
    np.savetxt(sh.dir / "psd.txt", np.full(LENGTH, NOISE**2 / RATE))
    sh(f"""ofilter design --template template.txt --pretrigger {PRETRIGGER} --psd psd.txt --psd-kind two-sided \
        --sample-rate {RATE}Hz --gain {GAIN} -o f.root""")


def stream(seed, seconds, baseline=0, noise=1, line_hz=0, line_ev=0):
    random = np.random.default_rng(seed)
    n = round(seconds * RATE)
    pulses = np.convolve(random.poisson(line_hz / RATE, n) * line_ev * GAIN, TEMPLATE)[PRETRIGGER:][:n]
    return baseline + random.normal(0, noise * NOISE, n) + pulses


def load(sh, name, samples, flags=""):
    """Digitise to int16, and import as NAME.root."""
    np.save(sh.dir / f"{name}.npy", np.round(samples).clip(-32768, 32767).astype(np.int16))
    sh(f"traces import --sample-rate {RATE}Hz {flags} {name}.npy -o {name}.root")


def tree(sh, file, name):
    with uproot.open(sh.dir / file) as opened:
        return opened[name].arrays(library="np")

"""Several sensors, made in NumPy. Each has white noise, and hears one slow noise at its own time."""

import numpy as np
import scipy.signal
import uproot

RATE, PRETRIGGER, POLE = 100_000, 60, 0.9
NAMES = list("abcdefgh")
WHITE = 20 * np.array([1, 0.7, 1.3, 1, 0.9, 1.1, 0.8, 1.2])
COMMON = np.array([6, -5, 3, 2, -4, 1, 5, -2])
DELAY = np.array([0, 3, 1, 5, 2, 4, 0, 6])
HEIGHT = np.array([9, -7, 10, 8, 6, -9, 7, 8])  # counts per eV


class Sensors:
    """The shapes are the shared one, and a fast single in each of the first channels."""

    def __init__(self, sh, channels, rivals=0, length=256):
        self.sh, self.names, self.length = sh, NAMES[:channels], length
        self.rivals = [f"in_{name}" for name in NAMES[:rivals]]
        self.shapes = np.zeros((1 + rivals, channels, length))
        for c in range(channels):
            self.shapes[0, c] = HEIGHT[c] * self.pulse(2 + c / 4, 10 + c)
        for c in range(rivals):
            self.shapes[1 + c, c] = 3 * HEIGHT[c] * self.pulse(0.5, 4)

    def pulse(self, rise, fall):
        t = np.maximum(np.arange(self.length) - PRETRIGGER, 0)
        shape = np.exp(-t / fall) - np.exp(-t / rise)
        return shape / shape.max()

    def csd(self):
        """Two-sided, as [a, b, frequency in the order of the DFT]."""
        n, turn = len(self.names), np.exp(-2j * np.pi * np.fft.fftfreq(self.length))
        heard = COMMON[:n, None] * turn ** DELAY[:n, None] / (1 - POLE * turn)
        return (heard[:, None] * heard.conj() + np.diag(WHITE[:n] ** 2)[:, :, None]) / RATE

    def design(self, output="f.root", window=6):
        def save(name, columns):
            np.savetxt(
                self.sh.dir / name, np.transpose([*columns.values()]), header=" ".join(columns), comments=""
            )

        bins = self.length // 2 + 1
        csd, columns = 2 * self.csd()[:, :, :bins], {"frequency": np.fft.rfftfreq(self.length, 1 / RATE)}
        csd[:, :, -1] /= 2 - self.length % 2  # Nyquist is not doubled
        for b, second in enumerate(self.names):
            columns[f"psd_{second}"] = csd[b, b].real
            for a, first in enumerate(self.names[:b]):
                columns |= {f"re_{first}_{second}": csd[a, b].real, f"im_{first}_{second}": csd[a, b].imag}
        save("csd.txt", columns)
        for name, shape in zip(["shared", *self.rivals], self.shapes, strict=True):
            save(f"{name}.txt", dict(zip(self.names, shape, strict=True)))
        flags = "".join(f" --rival {name}={name}.txt" for name in self.rivals)
        flags += f" --rival-window {window}samples" if self.rivals else ""
        flags += f" --channel {','.join(self.names)}" if len(self.names) > 1 else ""
        self.sh(f"""ofilter design --psd csd.txt --psd-kind one-sided \
            --template shared.txt --pretrigger {PRETRIGGER} --keep-tail --gain {np.abs(self.shapes[0]).max()} \
            --sample-rate {RATE}Hz {flags} -o {output}""")
        return self

    def noise(self, samples, seed=1):
        random, n = np.random.default_rng(seed), len(self.names)
        common = scipy.signal.lfilter([1], [1, -POLE], random.normal(size=samples + 100))
        heard = [COMMON[c] * common[100 - DELAY[c] :][:samples] for c in range(n)]
        return heard + WHITE[:n, None] * random.normal(size=(n, samples))

    def add(self, x, times, energy, shape=0):
        for t in times:
            x[:, t - PRETRIGGER :][:, : self.length] += energy * self.shapes[shape]
        return x

    def load(self, x, output="raw.root", names=None, flags="", dtype="int16"):
        if dtype == "int16":
            x = np.round(x).clip(-32768, 32767)
        x.T.astype(dtype).tofile(self.sh.dir / "raw.bin")
        self.sh(f"""traces import --format bin --dtype {dtype} --sample-rate {RATE}Hz --channels {len(x)} \
            --names {",".join(names or self.names)} {flags} raw.bin -o {output}""")


def samples_of(sh, file, branch):
    with uproot.open(sh.dir / file) as opened:
        blocks = opened["stream"].arrays(["n", branch], library="np")
    return np.concatenate([x[:n] for x, n in zip(blocks[branch], blocks["n"], strict=True)])

"""lib/fft against overlap-save on FFTW, on one core, from memory to memory."""

import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pyfftw
from numpy.typing import NDArray
from scipy.signal import oaconvolve

from .detector import PRETRIGGER, Bench, Floats
from .measure import StageFailed, call, shell
from .report import table, verdict

Singles = NDArray[np.float32]

TAPS = (1024, 4096, 32768)
TOLERANCE_SIGMA = 1e-3
LARGEST_BLOCK = 1 << 18  # longer ones fall out of the cache, and take long to plan


class OverlapSave:
    """Correlation on measured single-precision FFTW plans."""

    def __init__(self, kernel: Floats, size: int) -> None:
        self.size, self.step = size, size - len(kernel) + 1
        self.block = pyfftw.zeros_aligned(size, "float32")
        self.spectrum = pyfftw.zeros_aligned(size // 2 + 1, "complex64")
        self.result = pyfftw.zeros_aligned(size, "float32")
        flags = ("FFTW_MEASURE", "FFTW_DESTROY_INPUT")
        self.forward = pyfftw.FFTW(self.block, self.spectrum, flags=flags).execute
        self.backward = pyfftw.FFTW(
            self.spectrum, self.result, direction="FFTW_BACKWARD", flags=flags
        ).execute
        self.response = pyfftw.byte_align((np.fft.rfft(kernel, size).conj() / size).astype(np.complex64))

    def starts(self, stream: Singles) -> range:
        return range(0, len(stream) - self.size + 1, self.step)

    def correlate(self, stream: Singles, out: Singles) -> None:
        block, spectrum, valid = self.block, self.spectrum, self.result[: self.step]
        for at in self.starts(stream):
            block[:] = stream[at : at + self.size]
            self.forward()
            spectrum *= self.response
            self.backward()
            out[at : at + self.step] = valid

    def rate(self, stream: Singles, out: Singles) -> float:
        return len(self.starts(stream)) * self.step / call(partial(self.correlate, stream, out)).wall_s


def build_paired_fftw() -> bool:
    source = shlex.quote(str(Path(__file__).with_name("paired_fftw.c")))
    try:
        shell(f"cc -O3 -march=native -ffast-math {source} -lfftw3f -o paired_fftw")
    except StageFailed:
        print("Not measured: FFTW from C, which needs cc and the system's FFTW (Debian: libfftw3-dev)\n")
        return False
    return True


def paired_rate(size: int) -> float:
    return float(shell(f"./paired_fftw taps.bin stream.bin paired.bin {size}"))


def errors_sigma(kernel: Floats, stream: Singles, outputs: dict[str, Singles]) -> dict[str, float]:
    """The largest difference of each output from float64. A wrong output voids its timing."""
    exact = oaconvolve(stream.astype(np.float64), kernel[::-1], "valid")
    sigma = 1.4826 * np.median(np.abs(exact - np.median(exact)))
    errors = {name: float(np.abs(out - exact[: len(out)]).max() / sigma) for name, out in outputs.items()}
    if not all(error < TOLERANCE_SIGMA for error in errors.values()):
        raise StageFailed(f"at {len(kernel)} taps the errors in σ are {errors}")
    return errors


def compare(kernel: Floats, stream: Singles, rounds: int, with_c: bool) -> tuple[list[list[str]], float]:
    """Rows of the table, and Brine's rate over that of the fastest FFTW."""
    kernel.tofile("taps.bin")
    out = np.ones(len(stream) - len(kernel) + 1, np.float32)
    sizes = [len(kernel) * factor for factor in (4, 8, 16) if len(kernel) * factor <= LARGEST_BLOCK]
    plans = [OverlapSave(kernel, size) for size in sizes]
    # Each program has a run for each block size that it may choose from.
    programs: dict[str, list[Callable[[], float]]] = {
        "Brine": [lambda: len(out) / float(shell("kernel taps.bin stream.bin out.bin"))],
        "pyFFTW": [partial(plan.rate, stream, out) for plan in plans],
    }
    if with_c:
        programs["FFTW from C"] = [partial(paired_rate, size) for size in sizes]
    turns = [{name: [run() for run in runs] for name, runs in programs.items()} for _ in range(rounds)]
    rates = {name: np.median([turn[name] for turn in turns], axis=0).max() for name in programs}

    outputs = {
        "Brine": np.fromfile("out.bin", np.float32),
        "pyFFTW": out[: len(plans[-1].starts(stream)) * plans[-1].step],
    }
    if with_c:
        outputs["FFTW from C"] = np.fromfile("paired.bin", np.float32)
    errors = errors_sigma(kernel, stream, outputs)
    rows = [
        [str(len(kernel)), name, f"{rate / 1e6:.0f}", f"{errors[name]:.1e}"] for name, rate in rates.items()
    ]
    return rows, float(rates.pop("Brine") / max(rates.values()))


def against_fftw(bench: Bench) -> None:
    """the convolution alone against FFTW at its best block size"""
    block, kernel, with_c = bench.block(0), bench.curve("kernel"), build_paired_fftw()
    stream = (block - block.mean()).astype(np.float32)
    stream.tofile("stream.bin")
    results = [compare(kernel[PRETRIGGER - n // 2 :][:n], stream, bench.rounds, with_c) for n in TAPS]
    table(["taps", "program", "Msamples/s", "error σ"], [row for rows, _ in results for row in rows])
    for taps, (_, ratio) in zip(TAPS, results, strict=True):
        verdict(f"Brine / the fastest FFTW at {taps} taps", ratio, 0.8)

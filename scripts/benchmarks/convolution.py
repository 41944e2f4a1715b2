"""lib/fft against overlap-save on FFTW, on one core, from memory to memory."""

from functools import partial
from statistics import median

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

    def transform_only(self, stream: Singles) -> None:
        """No copy and no product: a bound on what any caller of these plans could reach."""
        self.block[:] = 0
        for _ in self.starts(stream):
            self.forward()
            self.backward()

    def rate(self, stream: Singles, out: Singles) -> float:
        return len(self.starts(stream)) * self.step / call(partial(self.correlate, stream, out)).wall_s

    def bound(self, stream: Singles) -> float:
        return len(self.starts(stream)) * self.step / call(partial(self.transform_only, stream)).wall_s


def compare(kernel: Floats, stream: Singles, rounds: int) -> tuple[list[str], float]:
    """A row of the table, and Brine's rate over FFTW's."""
    kernel.tofile("taps.bin")
    out = np.ones(len(stream) - len(kernel) + 1, np.float32)
    plans = [OverlapSave(kernel, len(kernel) * factor) for factor in (2, 4, 8, 16)]
    runs = [
        (
            len(out) / float(shell("kernel taps.bin stream.bin out.bin")),
            *(plan.rate(stream, out) for plan in plans),
            max(plan.bound(stream) for plan in plans),
        )
        for _ in range(rounds)
    ]
    brine, *by_plan, bound = (median(column) / 1e6 for column in zip(*runs, strict=True))
    fftw = max(by_plan)
    exact = oaconvolve(stream.astype(np.float64), kernel[::-1], "valid")
    sigma = 1.4826 * np.median(np.abs(exact - np.median(exact)))
    error = np.abs(np.fromfile("out.bin", np.float32) - exact).max() / sigma
    fftw_error = np.abs(out - exact)[: len(plans[-1].starts(stream)) * plans[-1].step].max() / sigma
    if not (error < TOLERANCE_SIGMA and fftw_error < TOLERANCE_SIGMA):
        raise StageFailed(f"{len(kernel)} taps: Brine errs by {error:.1e} σ and FFTW by {fftw_error:.1e} σ")
    rates = [f"{brine:.0f}", f"{fftw:.0f}", str(plans[by_plan.index(fftw)].size), f"{bound:.0f}"]
    return [str(len(kernel)), *rates, f"{error:.1e}", f"{fftw_error:.1e}"], brine / fftw


def against_fftw(bench: Bench) -> None:
    """the convolution alone against FFTW, in million samples a second"""
    block, kernel = bench.block(0), bench.curve("kernel")
    stream = (block - block.mean()).astype(np.float32)
    stream.tofile("stream.bin")
    results = [compare(kernel[PRETRIGGER - n // 2 :][:n], stream, bench.rounds) for n in TAPS]
    header = ["taps", "Brine", "FFTW", "its block", "its transforms alone", "Brine error σ", "FFTW error σ"]
    table(header, [row for row, _ in results])
    for taps, (_, ratio) in zip(TAPS, results, strict=True):
        verdict(f"Brine / FFTW {pyfftw.fftw_version} at {taps} taps", ratio, 0.8)

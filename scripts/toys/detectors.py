"""Two linear detectors with Gaussian noise and σ = 1 eV."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import fft, signal

from .signals import Array


@dataclass(frozen=True)
class Frames:
    """An integrating detector: each sample is the energy of one frame."""

    name: str = "frames"
    seconds: float = 50
    sample_rate_hz: float = 10e3

    import_flags = "--frames --resolution 1eV"
    filter_stage = ""
    salt_flags = ""

    @property
    def dt_of_seconds(self) -> float:
        return 1 / self.sample_rate_hz

    def prepare(self, directory: Path) -> str:
        return "true"

    def noise(self, rng: np.random.Generator, samples: int) -> Array:
        return rng.standard_normal(samples)

    def pulses(self, samples: int, positions: Array, energies_ev: Array) -> Array:
        return np.bincount(positions.astype(int), energies_ev, samples).astype(float, copy=False)


@dataclass(frozen=True)
class Waveform:
    """Two-pole pulses, which begin anywhere between samples, in coloured noise."""

    name: str = "waveform"
    seconds: float = 5
    sample_rate_hz: float = 125e3
    length: int = 256
    rise_seconds: float = 20e-6
    fall_seconds: float = 100e-6
    counts_per_ev: float = 20

    import_flags = ""
    filter_stage = "| ofilter -f filter.root --threads 1"
    salt_flags = "-f filter.root"

    def prepare(self, directory: Path) -> str:
        """Writes the true template and PSD, and returns the command that makes their filter."""
        np.savetxt(directory / "template.txt", self._shape / self._shape.max())
        np.savetxt(directory / "psd.txt", self._psd(fft.fftfreq(self.length)) / self.sample_rate_hz)
        return (
            f"ofilter design --template template.txt --pretrigger {self.length // 2} "
            f"--psd psd.txt --psd-kind two-sided --sample-rate {self.sample_rate_hz}Hz "
            f"--gain {self.counts_per_ev} -o filter.root"
        )

    @cached_property
    def dt_of_seconds(self) -> float:
        kernel = fft.ifft(self._weights).real
        rho = np.correlate(self._shape, kernel, "full") / (kernel @ self._shape)
        return float(rho @ rho) / self.sample_rate_hz

    def noise(self, rng: np.random.Generator, samples: int) -> Array:
        padded = fft.next_fast_len(samples, real=True)
        spectrum = rng.standard_normal(2 * (padded // 2 + 1), np.float32).view(np.complex64)
        spectrum *= np.sqrt(self._psd(fft.rfftfreq(padded)) * padded / 2)
        return np.asarray(fft.irfft(spectrum, padded)[:samples], float)

    def pulses(self, samples: int, positions: Array, energies_ev: Array) -> Array:
        """A pulse obeys a recursion of order two, so its first two samples fix it."""
        first = np.ceil(positions).astype(int)
        heights = energies_ev * self.counts_per_ev / self._shape.max()
        at_first, at_second = (heights * self._pulse(first + k - positions) for k in (0, 1))
        poles = np.poly(np.exp(-1 / self.sample_rate_hz / np.array([self.rise_seconds, self.fall_seconds])))
        # The offset keeps decaying tails away from denormal numbers, which are slow.
        drive = np.full(samples + 2, 1e-30)
        np.add.at(drive, first, at_first)
        np.add.at(drive, first + 1, at_second + poles[1] * at_first)
        return np.asarray(signal.lfilter([1], poles, drive[:samples]))

    def _pulse(self, samples_since: Array) -> Array:
        seconds = np.maximum(samples_since, 0) / self.sample_rate_hz
        return np.asarray(np.exp(-seconds / self.fall_seconds) - np.exp(-seconds / self.rise_seconds))

    @cached_property
    def _shape(self) -> Array:
        return self._pulse(np.arange(self.length, dtype=float) - self.length // 2)

    def _colour(self, cycles_per_sample: Array) -> Array:
        """The bench detector's PSD, level below the template's lowest frequency."""
        hz = np.maximum(np.abs(cycles_per_sample), 1 / self.length) * self.sample_rate_hz
        return np.asarray(1 + 200 / hz + 4 / (1 + (hz / 1600) ** 2))

    @cached_property
    def _weights(self) -> Array:
        weights = fft.fft(self._shape / self._shape.max()) / self._colour(fft.fftfreq(self.length))
        weights[0] = 0
        return np.asarray(weights)

    def _psd(self, cycles_per_sample: Array) -> Array:
        """Variance in counts² per unit of frequency, scaled so that σ is 1 eV."""
        information = fft.ifft(self._weights).real @ self._shape / self._shape.max()
        return np.asarray(self._colour(cycles_per_sample) * information * self.counts_per_ev**2)


Detector = Frames | Waveform
FRAMES, WAVEFORM = Frames(), Waveform()

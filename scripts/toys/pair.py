"""Two sensors on one crystal, with noise in common and σ = 1 eV for both together."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .detectors import Waveform
from .signals import Array

NAMES = ("left", "right")
COMMON_DELAY_SECONDS = 40e-6  # of the right sensor's share of the common noise
OWN_NOISE = (1, 1.5)
LOPSIDED_SHARES = np.array([[1.8, 0.2], [0.2, 1.8]])


@dataclass(frozen=True)
class Pair(Waveform):
    """A particle gives a slow pulse in both sensors, and a disturbance a fast single in one.

    Streams have a column for each sensor.
    """

    name: str = "two sensors"
    seconds: float = 4

    import_flags = f"--names {','.join(NAMES)}"

    @cached_property
    def shared(self) -> list[Waveform]:
        left = Waveform(sample_rate_hz=self.sample_rate_hz, length=self.length, counts_per_ev=6)
        return [left, replace(left, rise_seconds=25e-6, fall_seconds=120e-6, counts_per_ev=4)]

    @cached_property
    def singles(self) -> list[Waveform]:
        return [
            replace(sensor, rise_seconds=5e-6, fall_seconds=40e-6, counts_per_ev=3 * sensor.counts_per_ev)
            for sensor in self.shared
        ]

    def prepare(self, directory: Path) -> str:
        np.savetxt(directory / "template.txt", self._template(self.shared), header=" ".join(NAMES))
        np.savetxt(directory / "single.txt", self._template(self.singles)[:, 0])
        cycles = fft.rfftfreq(self.length)
        cross = self._cross(cycles) * self._noise_power / self.sample_rate_hz
        between = cross[:, 0, 1]
        columns = [
            cycles * self.sample_rate_hz,
            cross[:, 0, 0].real,
            cross[:, 1, 1].real,
            between.real,
            between.imag,
        ]
        heading = "frequency psd_left psd_right re_left_right im_left_right"
        np.savetxt(directory / "csd.txt", np.transpose(columns), header=heading)
        rivals = " ".join(f"--rival single_{name}={name}:single.txt" for name in NAMES)
        return (
            f"ofilter design --channel {','.join(NAMES)} --template template.txt --gain 6,4 {rivals} "
            f"--rival-window 40us --pretrigger {self.length // 2} --psd csd.txt --psd-kind two-sided "
            f"--sample-rate {self.sample_rate_hz}Hz -o filter.root"
        )

    @cached_property
    def dt_of_seconds(self) -> float:
        template = self._template(self.shared)
        rho = sum(np.correlate(template[:, c], self._kernel[:, c], "full") for c in range(2))
        return float(np.sum(np.square(rho)) / np.max(rho) ** 2) / self.sample_rate_hz

    def noise(self, rng: np.random.Generator, samples: int) -> Array:
        padded = fft.next_fast_len(samples, real=True)
        own, common = self._mixing(fft.rfftfreq(padded))
        white = rng.standard_normal((3, 2 * len(own[0])), np.float32).view(np.complex64)
        spectrum = (own * white[:2] + common * white[2]) * np.sqrt(self._noise_power * padded / 2)
        return np.asarray(fft.irfft(spectrum.astype(np.complex64), padded)[:, :samples].T, float)

    def pulses(self, samples: int, positions: Array, energies_ev: Array) -> Array:
        return np.transpose([sensor.pulses(samples, positions, energies_ev) for sensor in self.shared])

    def _template(self, sensors: list[Waveform]) -> Array:
        onset, one_ev = np.array([self.length // 2], float), np.ones(1)
        return np.transpose([sensor.pulses(self.length, onset, one_ev) for sensor in sensors])

    def _mixing(self, cycles_per_sample: Array) -> tuple[Array, NDArray[np.complex128]]:
        """What each sensor takes of a white noise of its own, and of one in common, by frequency."""
        hz = cycles_per_sample * self.sample_rate_hz
        level_hz = np.maximum(hz, self.sample_rate_hz / self.length)
        gains = np.array([[sensor.counts_per_ev] for sensor in self.shared])
        delays = np.exp(-2j * np.pi * np.outer([0, COMMON_DELAY_SECONDS], hz))
        own = np.sqrt(np.outer(OWN_NOISE, 1 + 200 / level_hz))
        return gains * own, gains * delays * 2 / np.hypot(1, level_hz / 1600)

    def _cross(self, cycles_per_sample: Array) -> NDArray[np.complex128]:
        """⟨X_a conj X_b⟩ by frequency, a and b, up to a factor."""
        own, common = self._mixing(cycles_per_sample)
        return np.asarray(np.einsum("ak,bk->kab", common, common.conj()) + own.T[:, :, None] ** 2 * np.eye(2))

    @cached_property
    def _kernel(self) -> Array:
        spectrum = fft.rfft(self._template(self.shared), axis=0)
        weights = np.linalg.solve(self._cross(fft.rfftfreq(self.length)), spectrum[:, :, None])[:, :, 0]
        weights[0] = 0
        return np.asarray(fft.irfft(weights, self.length, axis=0))

    @cached_property
    def _noise_power(self) -> float:
        """The factor that makes σ 1 eV."""
        return float(np.sum(self._kernel * self._template(self.shared)))


@dataclass(frozen=True)
class LopsidedPair(Pair):
    """Each particle goes mostly to one sensor, so that two together may look more shared than one."""

    name: str = "two sensors, lopsided pulses"

    salt_flags = "-f filter.root --shapes shapes.txt"

    def prepare(self, directory: Path) -> str:
        template = self._template(self.shared)
        shapes = np.hstack([template * shares / template.max() for shares in LOPSIDED_SHARES])
        heading = " ".join(f"{name}_{i}" for i in range(2) for name in NAMES)
        np.savetxt(directory / "shapes.txt", shapes, header=heading)
        return super().prepare(directory)

    def pulses(self, samples: int, positions: Array, energies_ev: Array) -> Array:
        shares = LOPSIDED_SHARES[positions.astype(int) % 2]
        return np.transpose(
            [
                sensor.pulses(samples, positions, energies_ev * shares[:, c])
                for c, sensor in enumerate(self.shared)
            ]
        )


PAIR, LOPSIDED = Pair(), LopsidedPair()

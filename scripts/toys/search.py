"""One toy: a row of the table, its streams, and their way through the tools."""

from __future__ import annotations

import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .detectors import Detector
from .signals import BACKGROUND_HZ, Array, Signal, draw_background

THRESHOLD_SIGMAS = 4.5

Limit = dict[str, float]
"""A row of rlim's output, by the names of its columns."""


class Refusal(Exception):
    """A tool stopped with status 1 and gave its reason."""


def shell(script: str, directory: Path) -> str:
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", script],
        cwd=directory,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode == 1:
        raise Refusal(done.stderr.strip())
    if done.returncode != 0:
        raise RuntimeError(f"{script}\nended with status {done.returncode}:\n{done.stderr}")
    return done.stdout


@dataclass(frozen=True)
class Toy:
    row: Row
    rng: np.random.Generator
    directory: Path

    def stream(self, share: float = 1, noise_sigmas: float = 1) -> Array:
        """Noise, signal and background for a share of the detector's time."""
        detector = self.row.detector
        samples = round(share * detector.seconds * detector.sample_rate_hz)
        pulses = detector.pulses(samples, *self.deposits(samples))
        return pulses + noise_sigmas * detector.noise(self.rng, samples)

    def deposits(self, samples: int) -> tuple[Array, Array]:
        """The positions, in samples, and the energies of the signal and the background."""
        seconds = samples / self.row.detector.sample_rate_hz
        signal = self.row.signal.draw(self.rng, self.rng.poisson(self.row.true_hz * seconds))
        background = draw_background(self.rng, self.rng.poisson(self.row.background_hz * seconds))
        energies = np.append(signal, background)
        return self.rng.uniform(0, samples, len(energies)), energies

    def importer(self, runs: list[NDArray[Any]]) -> str:
        """Saves the runs, and returns the command that imports them. Integers keep their type."""
        names = [f"run{i}.npy" for i in range(len(runs))]
        for name, run in zip(names, runs, strict=True):
            np.save(self.directory / name, run.astype(np.float32) if run.dtype.kind == "f" else run)
        detector = self.row.detector
        flags = f"{detector.import_flags} --sample-rate {detector.sample_rate_hz}Hz"
        return f"traces import {flags} {' '.join(names)}"

    @property
    def trigger_flags(self) -> str:
        return f"--threshold {THRESHOLD_SIGMAS}sigma {self.row.trigger} --threads 1"

    @property
    def salt_flags(self) -> str:
        energies = self.row.salt_energies or self.row.signal.salt_energies
        return f"--energies {energies} {self.row.salts} --seed {self.rng.integers(1 << 31)}"

    def limit(self, before: str, files: str = "") -> Limit:
        """Runs rlim after a script that ends in a pipe or a semicolon."""
        flags = f"{self.row.signal.rlim_flags} {self.row.rlim} --threads 1 --tsv -"
        text = shell(f"{before} rlim {files} {flags}", self.directory)
        names, cells = (line.split("\t") for line in text.splitlines() if not line.startswith("#"))
        return {name: float(cell) for name, cell in zip(names, cells, strict=True) if name.startswith("rate")}


def one_run(toy: Toy) -> list[NDArray[Any]]:
    return [toy.stream()]


def scan(toy: Toy, importer: str) -> Limit:
    filtered = f"{importer} {toy.row.detector.filter_stage}"
    return toy.limit(f"{filtered} | saltscan {toy.trigger_flags} {toy.salt_flags} |")


@dataclass(frozen=True)
class Row:
    detector: Detector
    signal: Signal
    pile_up: float  # λ: the true rate × Δt_OF
    setup: str = ""  # what sets the row apart, in the table's words
    background: bool = False

    runs: Callable[[Toy], list[NDArray[Any]]] = one_run
    chain: Callable[[Toy, str], Limit] = scan
    trigger: str = ""
    salt_energies: str = ""  # by default the signal's
    salts: str = "--salts 20000"
    rlim: str = ""

    refusal: str = ""  # a pattern for the one refusal that is in order
    slack: float = 2.5  # how much weaker than verdict.plain_limit_hz the median limit may be
    quick: bool = False  # whether the tests run it, on streams a fifth as long

    @property
    def true_hz(self) -> float:
        return self.pile_up / self.detector.dt_of_seconds

    @property
    def background_hz(self) -> float:
        return BACKGROUND_HZ if self.background else 0

    @property
    def cells(self) -> list[str]:
        """The first columns of the table, which also name and seed the row."""
        detector = ", ".join(filter(None, [self.detector.name, self.setup]))
        return [detector, self.signal.name, "yes" if self.background else "no", f"{self.pile_up:g}"]

    @property
    def name(self) -> str:
        return " | ".join(self.cells)

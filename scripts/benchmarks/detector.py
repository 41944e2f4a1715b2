"""The stream and the filter that every section shares."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import uproot
from numpy.typing import NDArray

from .measure import shell

Floats = NDArray[np.float64]

SAMPLE_RATE_HZ = 1_250_000
PRETRIGGER = 16384
THRESHOLD_SIGMA = 4.5
MERGE_SAMPLES = 250
TRIGGER_FLAGS = f"--threshold {THRESHOLD_SIGMA}sigma --merge {MERGE_SAMPLES}samples"
# detprocess works on datasets of 10 s, so the peers get the stream in such blocks.
BLOCK_SAMPLES = 10 * SAMPLE_RATE_HZ


def simulation(seconds: int, path: str) -> str:
    return f"traces sim --preset bench --duration {seconds}s --seed 1 --filter-out filter.root -o {path}"


def salted_chain(path: str) -> list[str]:
    return [
        f"salt -f filter.root --energy 3eV --rate 10Hz --seed 1 {path}",
        "ofilter -f filter.root",
        f"trigger {TRIGGER_FLAGS}",
        "hist -o spectrum.root",
    ]


@dataclass
class Bench:
    seconds: int
    rounds: int

    @property
    def samples(self) -> int:
        return self.seconds * SAMPLE_RATE_HZ

    @cached_property
    def raw(self) -> str:
        """The stream's file. It is made on first use, along with filter.root."""
        shell(simulation(self.seconds, "raw.root"))
        return "raw.root"

    @cached_property
    def counts(self) -> NDArray[np.int16]:
        with uproot.open(self.raw) as file:
            return np.asarray(file["stream"]["ch0"].array(library="np"), np.int16).ravel()[: self.samples]

    def block(self, index: int) -> Floats:
        """A block of the stream, going round to the first after the last."""
        start = index % (self.samples // BLOCK_SAMPLES) * BLOCK_SAMPLES
        return self.counts[start : start + BLOCK_SAMPLES].astype(np.float64)

    def curve(self, name: str) -> Floats:
        """The filter's template, kernel or psd."""
        assert self.raw
        with uproot.open("filter.root") as file:
            return np.asarray(file[name].values("y"), np.float64)

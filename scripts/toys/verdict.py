"""Runs the toys of a row, and judges whether its limits are both true and of use."""

import re
import tempfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import special

from .search import THRESHOLD_SIGMAS, Limit, Refusal, Row, Toy, shell
from .signals import BACKGROUND_MEAN_EV

ALLOWED_SHARE = 0.1  # of toys that exclude the truth
SIGNIFICANCE = 0.01
QUICK_TOYS = 30

# Up to this pile-up, counting events makes sense.
COUNTING_PILE_UP = 0.03


def chance_of_failing(toys: int, share: float) -> float:
    """How often a row fails if its limits exclude the truth in this share of all experiments."""
    return float(special.bdtrc(most_exclusions(toys), toys, share))


def most_exclusions(toys: int) -> int:
    return next(k for k in range(toys + 1) if special.bdtrc(k, toys, ALLOWED_SHARE) <= SIGNIFICANCE)


def excludes(limit: Limit, hz: float) -> bool:
    upper_hz = min(limit["rate_shot"], limit.get("rate_upper", np.inf))
    return limit["rate"] <= hz <= limit["rate_ceiling"] or hz >= upper_hz


def plain_limit_hz(row: Row) -> float:
    """What a textbook expects: the Poisson limit from all events, or at high rates Campbell's theorem."""
    detector = row.detector
    energies = row.signal.draw(np.random.default_rng(0), 20_000)
    efficiency = special.ndtr(energies - THRESHOLD_SIGMAS).mean()
    noise_hz = special.ndtr(-THRESHOLD_SIGMAS) * detector.sample_rate_hz
    events = (row.true_hz * efficiency + noise_hz + row.background_hz) * detector.seconds
    counting_hz = special.gammaincinv(events + 1, 1 - ALLOWED_SHARE) / (efficiency * detector.seconds)
    if counting_hz * detector.dt_of_seconds < COUNTING_PILE_UP:
        return float(counting_hz)
    others = 1 / detector.dt_of_seconds + row.background_hz * 2 * BACKGROUND_MEAN_EV**2
    return float(row.true_hz + others / np.mean(energies**2))


@dataclass
class Outcome:
    row: Row
    limits: list[Limit] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)

    @property
    def toys(self) -> int:
        return len(self.limits) + len(self.refusals)

    @property
    def excluded(self) -> int:
        return sum(excludes(limit, self.row.true_hz) for limit in self.limits)

    @property
    def excluded_by_linear(self) -> int:
        return sum(limit["rate_linear"] <= self.row.true_hz for limit in self.limits)

    def median(self, *names: str) -> float:
        """Of the lowest of these columns; infinite if the median toy has no such limit."""
        lowest = sorted(min(limit.get(name, np.inf) for name in names) for limit in self.limits)
        return lowest[len(lowest) // 2] if lowest else np.inf

    def faults(self) -> list[str]:
        row, found = self.row, []
        if self.excluded > most_exclusions(len(self.limits)):
            found.append(f"the truth is excluded by {self.excluded} of {len(self.limits)} limits")
        if unexpected := [r for r in self.refusals if not (row.refusal and re.search(row.refusal, r))]:
            found.append(f"{len(unexpected)} of {self.toys} toys are refused, the first so: {unexpected[0]}")
        median_hz, useful_hz = self.median("rate", "rate_shot"), row.slack * plain_limit_hz(row)
        if self.limits and not median_hz <= useful_hz:
            found.append(f"the median limit is {median_hz:.3g} Hz, and only {useful_hz:.3g} Hz is of use")
        return found


def run(row: Row, toys: int) -> Outcome:
    """Each toy's random numbers follow from the row's name and the toy's number."""
    outcome = Outcome(row)
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        shell(row.detector.prepare(directory), directory)
        for number in range(toys):
            toy = Toy(row, np.random.default_rng([zlib.crc32(row.name.encode()), number]), directory)
            try:
                outcome.limits.append(row.chain(toy, toy.importer(row.runs(toy))))
            except Refusal as refusal:
                outcome.refusals.append(str(refusal))
    return outcome

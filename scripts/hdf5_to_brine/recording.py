"""What a raw file holds, whatever its format."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .files import Refusal, numbers


@dataclass
class Channel:
    name: str
    adc_range: tuple[float, float] | None = None
    volts: tuple[float, ...] | None = None  # polynomial in counts, constant term first
    volts_per_ampere: float | None = None

    def polynomial(self, unit: str) -> NDArray[np.float64]:
        if self.volts is None or (unit == "amperes" and not self.volts_per_ampere):
            raise Refusal(f"the file does not say how to turn {self.name} into {unit}")
        norm = self.volts_per_ampere if unit == "amperes" else None
        terms = numbers(self.volts) / (norm or 1.0)
        if not np.isfinite(terms).all() or not terms[1:2].any():
            raise Refusal(
                f"the file turns {self.name} into {unit} by the polynomial {terms}; keep it in counts"
            )
        return terms


@dataclass(slots=True)
class Trace:
    """A gapless stretch: a dataset, or the part of one at an index."""

    dataset: str
    index: tuple[int, ...]
    samples: int
    event_id: float | None = None
    time_s: float | None = None


@dataclass
class Recording:
    path: str
    rate_hz: float
    channels: list[Channel]
    traces: list[Trace] = field(default_factory=list)
    dtype: str = ""
    series: float | None = None
    dump: float = 0
    continuous: bool = False
    axes: str = "cs"  # of a trace: c for its channels and s for its samples

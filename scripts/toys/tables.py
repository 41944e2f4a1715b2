"""The tables of docs/coverage.md."""

import math

from . import rows_any_rate, rows_flawed, rows_ideal, rows_pair
from .search import Row
from .verdict import Outcome

SECTIONS: dict[str, list[Row]] = {
    "Below the ceiling": rows_ideal.BELOW_THE_CEILING,
    "Heavy pile-up, and a rare large line": rows_ideal.HEAVY_PILE_UP,
    "Restless noise and huge pulses": rows_any_rate.ANY_PILE_UP,
    "Other settings": rows_ideal.OTHER_SETTINGS,
    "Rails and fills": rows_flawed.RAILS_AND_FILLS,
    "Unequal runs": rows_flawed.UNEQUAL_RUNS,
    "Noise unlike σ": rows_flawed.NOISE_UNLIKE_SIGMA,
    "Lines between salts": rows_flawed.INTERPOLATED_LINES,
    "Cuts": rows_flawed.CUTS,
    "Two sensors": rows_pair.TWO_SENSORS,
    "Near a refusal": rows_flawed.NEAR_A_REFUSAL,
    "Without signal": rows_ideal.WITHOUT_SIGNAL,
}

COVERAGE_HEAD = (
    "| Detector | Signal | Background | λ | Toys | Refused | Truth excluded | By the linear limit "
    "| `rate` / truth | `rate_shot` / truth | `rate_upper` / truth |\n|---|---|---|--:|--:|--:|--:|--:|--:|--:|--:|"
)
COST_HEAD = (
    "| Detector | Signal | Background | `rate_linear` (Hz) | `rate` / `rate_linear` |\n|---|---|---|--:|--:|"
)


def heading(row: Row) -> str:
    return COVERAGE_HEAD if row.pile_up else COST_HEAD


def line(outcome: Outcome) -> str:
    row = outcome.row
    if row.pile_up:
        counts = (outcome.toys, len(outcome.refusals), outcome.excluded, outcome.excluded_by_linear)
        ratios = (outcome.median(name) / row.true_hz for name in ("rate", "rate_shot", "rate_upper"))
        cells = [*row.cells, *map(str, counts), *map(figure, ratios)]
    else:
        linear_hz = outcome.median("rate_linear")
        cells = [*row.cells[:-1], figure(linear_hz), figure(outcome.median("rate") / linear_hz)]
    return f"| {' | '.join(cells)} |"


def figure(value: float) -> str:
    if not math.isfinite(value):
        return "none"
    return f"{value:.2f}" if 1 <= value < 10 else f"{float(f'{value:.3g}'):g}"

"""What the bound at any pile-up costs: its histogram in the chain, and its search in rlim."""

import statistics

from .detector import TRIGGER_FLAGS, Bench
from .measure import median, pipeline, shell
from .report import USAGE_COLUMNS, table, usage_cells


def at_most(what: str, value: float, most: float) -> None:
    print(f"{what}: {value:.2f} (at most {most:g}: {'met' if value <= most else 'MISSED'})", flush=True)


def costs(bench: Bench) -> None:
    """the histogram of samples in ofilter | trigger | hist, and rlim for 50 masses"""
    rounds, to_filtered = range(min(bench.rounds, 3)), f"ofilter -f filter.root {bench.raw}"
    shell(f"{to_filtered} -o filtered.root; saltscan {TRIGGER_FLAGS} filtered.root -o masses-scan.root")
    # Salted streams keep no histogram, so the unsalted chain bears all of its cost.
    chain = median(pipeline(to_filtered, f"trigger {TRIGGER_FLAGS}", "hist -o data.root") for _ in rounds)
    histogram_s = statistics.median(float(shell("histogram filtered.root")) for _ in rounds)
    limits = "rlim masses-scan.root --masses 30MeV:10GeV:50 --threads 2 -o masses.root"
    rlim = median(pipeline(limits) for _ in rounds)
    rows = [
        ["the unsalted chain", *usage_cells(chain)],
        ["- the histogram", "", f"{histogram_s:.3f}", ""],
        ["rlim, 50 masses", *usage_cells(rlim)],
    ]
    table([f"{bench.seconds} s of stream", *USAGE_COLUMNS], rows)
    at_most("The histogram's share of the chain's CPU time, in %", 100 * histogram_s / chain.cpu_s, 3)
    at_most("Wall seconds for 50 masses", rlim.wall_s, 5)

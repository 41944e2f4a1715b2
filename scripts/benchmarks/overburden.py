"""The time that bands under an overburden take."""

from .detector import Bench
from .measure import median, pipeline
from .report import USAGE_COLUMNS, table, usage_cells, verdict
from .signals import SIGNALS, TOOLS, write_inputs

ALLOWED_S = 30
SITE = "--overburden air:1033g/cm2,Cu:44.8g/cm2 --latitude 37.9 --hour mean"


def twenty_bands(bench: Bench) -> None:
    """20 masses under an overburden on two threads"""
    write_inputs(bench)
    rows, slowest_s = [], 0.0
    for transport in ("unscattered", "straight"):
        for tool, command in TOOLS.items():
            stage = f"{command} --target Si {SIGNALS['nr']} {SITE} --transport {transport} --threads 2 -o band.root"
            usage = median(pipeline(stage) for _ in range(min(bench.rounds, 3)))
            rows.append([transport, tool, *usage_cells(usage)])
            slowest_s = max(slowest_s, usage.wall_s)
    table(["transport", "tool", *USAGE_COLUMNS], rows)
    verdict(f"{ALLOWED_S} s over the slowest wall time", ALLOWED_S / slowest_s, 1)

"""Results as Markdown that also reads well on a terminal."""

from collections.abc import Sequence

from .measure import Usage

USAGE_COLUMNS = ("wall s", "CPU s", "peak MiB")


class Unavailable(Exception):
    """A peer or a data set is missing."""


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    for first, *rest in (header, rule, *rows):
        print("|", " | ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]), "|")
    print(flush=True)


def usage_cells(usage: Usage) -> list[str]:
    return [f"{usage.wall_s:.2f}", f"{usage.cpu_s:.2f}", f"{usage.peak_bytes / 2**20:.0f}"]


def verdict(what: str, value: float, target: float) -> None:
    print(f"{what}: {value:.2f} (target {target:g}: {'met' if value >= target else 'MISSED'})", flush=True)

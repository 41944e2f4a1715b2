"""Time Brine beside its peers on one simulated stream of the bench detector."""

import argparse
import os
import platform
import re
import sys
import time
from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from . import any_rate, chain, channels, convolution, limits, overburden, reading, scaling, scan, signals
from .detector import Bench
from .measure import StageFailed
from .report import Unavailable

SECTIONS: dict[str, Callable[[Bench], None]] = {
    "kernel": convolution.against_fftw,
    "chain": chain.against_peers,
    "events": chain.same_events,
    "channels": channels.against_detprocess,
    "threads": scaling.threads,
    "length": scaling.length,
    "scan": scan.against_refiltering,
    "onepass": scan.against_convolution,
    "read": reading.against_uproot,
    "limits": limits.against_darklim,
    "signals": signals.twenty_masses,
    "overburden": overburden.twenty_bands,
    "anyrate": any_rate.costs,
}


def arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {name:10} {section.__doc__}" for name, section in SECTIONS.items())
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description=__doc__,
        epilog="sections:\n" + listing,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="default: all")
    parser.add_argument("--seconds", type=int, default=100, help="length of the stream (default 100)")
    parser.add_argument("--rounds", type=int, default=5, help="runs to take the median of (default 5)")
    parser.add_argument("--work", type=Path, required=True, help=argparse.SUPPRESS)
    chosen = parser.parse_args()
    if unknown := [name for name in chosen.sections if name not in SECTIONS]:
        parser.error(f"no section {unknown[0]}; choose from {', '.join(SECTIONS)}")
    if chosen.seconds < 20 or chosen.rounds < 1:
        parser.error("give at least 20 seconds and 1 round")
    return chosen


def describe_machine() -> None:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    print(f"{processor}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.2f} at the start")
    for package in ("numpy", "scipy", "pyFFTW", "uproot", "detprocess"):
        try:
            print(f"{package} {version(package)}", end="  ")
        except PackageNotFoundError:
            print(f"{package} not installed", end="  ")
    print()


def main() -> int:
    chosen = arguments()
    os.environ["BRINE_DATA"] = str(Path(os.environ["BRINE_DATA"]).resolve())
    os.chdir(chosen.work)
    describe_machine()
    bench, status = Bench(chosen.seconds, chosen.rounds), 0
    start = time.perf_counter()
    for name in chosen.sections or SECTIONS:
        print(f"\n## {name}: {SECTIONS[name].__doc__}\n", flush=True)
        try:
            SECTIONS[name](bench)
        except Unavailable as reason:
            print(f"Not measured: {reason}")
        except StageFailed as failure:
            print(f"FAILED: {failure}")
            status = 1
    print(f"\nThe benchmarks took {time.perf_counter() - start:.0f} s.")
    return status


if __name__ == "__main__":
    sys.exit(main())

"""Wall time, CPU time and peak memory of pipelines and of Python calls."""

import subprocess
import time
import tracemalloc
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path


class StageFailed(Exception):
    """A tool ended with an error or gave a wrong result."""


@dataclass(frozen=True)
class Usage:
    wall_s: float
    cpu_s: float
    peak_bytes: int = 0
    stages: dict[str, "Usage"] = field(default_factory=dict)


def median(runs: Iterable[Usage]) -> Usage:
    """The run of median wall time; of two in the middle, the faster."""
    ordered = sorted(runs, key=lambda run: run.wall_s)
    return ordered[(len(ordered) - 1) // 2]


def shell(command: str) -> str:
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode != 0:
        raise StageFailed(f"{command}\n{done.stderr}")
    return done.stdout


def pipeline(*stages: str) -> Usage:
    """Run the stages joined by pipes, start-up included. Their peaks of memory add up."""
    command = " | ".join(f"stopwatch stage{i}.txt {stage}" for i, stage in enumerate(stages))
    start = time.perf_counter()
    shell(command + " >/dev/null")
    wall_s = time.perf_counter() - start
    parts = {}
    for i, stage in enumerate(stages):
        user_s, system_s, peak_bytes = Path(f"stage{i}.txt").read_text().split()
        parts[stage.split()[0]] = Usage(wall_s, float(user_s) + float(system_s), int(peak_bytes))
    cpu_s = sum(part.cpu_s for part in parts.values())
    return Usage(wall_s, cpu_s, sum(part.peak_bytes for part in parts.values()), parts)


def call(work: Callable[[], object]) -> Usage:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    return Usage(time.perf_counter() - wall, time.process_time() - cpu)


def allocated_bytes(work: Callable[[], object]) -> int:
    """The peak of what a call allocates. Tracing is slow, so this run is not timed."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()

"""How time and memory follow the number of threads and the length of the stream."""

from pathlib import Path

from .detector import TRIGGER_FLAGS, Bench, salted_chain, simulation
from .measure import Usage, median, pipeline
from .report import USAGE_COLUMNS, table, usage_cells, verdict
from .scan import CUT_FLAGS


def threads(bench: Bench) -> None:
    """ofilter on one thread and on two"""
    runs = [
        [pipeline(f"ofilter -f filter.root --threads {count} {bench.raw}") for count in (1, 2)]
        for _ in range(bench.rounds)
    ]
    one, two = map(median, zip(*runs, strict=True))
    rows = [
        [n, f"{bench.samples / u.wall_s / 1e6:.0f}", *usage_cells(u)] for n, u in (("1", one), ("2", two))
    ]
    table(["threads", "Msamples/s", *USAGE_COLUMNS], rows)
    verdict("Two threads / one", one.wall_s / two.wall_s, 1.7)


def every_stage(seconds: int) -> dict[str, Usage]:
    path = "length.root"
    stages = {"traces sim": pipeline(simulation(seconds, path))}
    chain = median(pipeline(*salted_chain(path)) for _ in range(3))
    scan = f"saltscan {TRIGGER_FLAGS} --energies 1eV:16eV:5 --salts {1000 * seconds} --seed 1 -o scan.root"
    scans = {
        "saltscan": pipeline(f"ofilter -f filter.root {path}", scan).stages["saltscan"],
        "saltscan -f": pipeline(f"{scan} -f filter.root {path}"),
        "saltscan -f, χ² cut": pipeline(f"{scan} {CUT_FLAGS} {path}"),
    }
    Path(path).unlink()
    return stages | chain.stages | scans | {"the salted chain": chain}


def length(bench: Bench) -> None:
    """every stage at ten times the length"""
    seconds = bench.seconds // 2
    short, long = every_stage(seconds), every_stage(10 * seconds)
    rows = []
    for name, before in short.items():
        (_, cpu, peak), (_, long_cpu, long_peak) = usage_cells(before), usage_cells(long[name])
        rows.append([name, cpu, long_cpu, f"{long[name].cpu_s / before.cpu_s:.1f}", peak, long_peak])
    cpu_columns = [f"CPU s for {seconds} s", f"for {10 * seconds} s", "ratio"]
    table(["stage", *cpu_columns, f"peak MiB for {seconds} s", f"for {10 * seconds} s"], rows)
    short_s, long_s = short["the salted chain"].wall_s, long["the salted chain"].wall_s
    print(f"Wall time of the salted chain: {short_s:.2f} s and {long_s:.2f} s, ratio {long_s / short_s:.1f}")

"""Two channels through ofilter and trigger, against detprocess's 2×1 trigger."""

from functools import partial

import numpy as np
import uproot

from .chain import Detprocess
from .detector import BLOCK_SAMPLES, MERGE_SAMPLES, TRIGGER_FLAGS, Bench, Floats
from .measure import StageFailed, Usage, allocated_bytes, call, median, pipeline, shell
from .report import USAGE_COLUMNS, table, usage_cells, verdict

CHANNELS = ["left", "right"]
LENGTH, PRETRIGGER = 8192, 4096
STAGE_MIB = 200
# The first does the work of the peer. The second is the whole of bench2, which the peer cannot do.
FILTERS = {"Brine, 2×1": "shared.root", "Brine, with two rivals": "rivals.root"}


def detprocess_like(path: str) -> Detprocess:
    with uproot.open(path) as file:
        curves = {key: file[key].values("y") for key in file.keys(cycle=False, filter_classname="TGraph")}
    cross = curves["csd_re_0_1"] + 1j * curves["csd_im_0_1"]
    one_sided = np.array([[curves["csd_re_0_0"], cross], [cross.conj(), curves["csd_re_1_1"]]])
    unused_dc = one_sided[..., :1].real
    two_sided = np.concatenate([unused_dc, one_sided, one_sided[..., -2::-1].conj()], axis=-1) / 2
    templates = np.array([[curves[f"template_0_{c}"]] for c in range(len(CHANNELS))])
    return Detprocess(CHANNELS, templates, two_sided, PRETRIGGER)


def first_block(path: str) -> Floats:
    with uproot.open(path) as file:
        stream = file["stream"]
        entries = BLOCK_SAMPLES // int(stream["n"].array(entry_stop=1, library="np")[0]) + 1
        columns = stream.arrays(CHANNELS, entry_stop=entries, library="np")
    return np.array([columns[name].ravel()[:BLOCK_SAMPLES] for name in CHANNELS], np.float64)


def compare_events(peer: Detprocess, block: Floats) -> None:
    """Both must have done the same work."""
    with uproot.open("pair-events.root") as file:
        columns = file["events"].arrays(["sample", "amp"], library="np")
    seen = range(LENGTH + 2 * MERGE_SAMPLES, BLOCK_SAMPLES - LENGTH - 2 * MERGE_SAMPLES)
    ours = {t: amp for t, amp in zip(columns["sample"].tolist(), columns["amp"], strict=True) if t in seen}
    theirs = {t: amp for t, amp in peer.events(block).items() if t in seen and amp > 0}
    # detprocess misplaces one tap of its kernel, which can move a flat peak.
    near = sum(any(abs(t - other) <= MERGE_SAMPLES for other in theirs) for t in ours)
    print(f"Events in the first block: {len(ours)} in Brine, {len(theirs)} in detprocess, {near} in both")
    shared = ours.keys() & theirs.keys()
    if not shared or near < 0.98 * max(len(ours), len(theirs)):
        raise StageFailed("the events differ")
    print(f"Largest difference in amplitude: {max(abs(ours[t] - theirs[t]) for t in shared):.1e} σ")


def against_detprocess(bench: Bench) -> None:
    """ofilter | trigger on two channels against detprocess"""
    shell(f"""traces sim --preset bench2 --duration {bench.seconds}s --seed 1 --filter-out rivals.root -o pair.root &&
        ofilter design --channel left,right --template rivals.root:template --psd rivals.root:psd --gain 6 -o shared.root""")
    peer, block = detprocess_like("shared.root"), first_block("pair.root")
    peak, blocks = allocated_bytes(partial(peer.process, block)), bench.samples / BLOCK_SAMPLES
    runs: dict[str, list[Usage]] = {name: [] for name in (*FILTERS, "detprocess, 2×1")}
    for _ in range(bench.rounds):
        for name, path in FILTERS.items():
            trigger = f"trigger --mode gap {TRIGGER_FLAGS} -o pair-events.root"
            runs[name].append(pipeline(f"ofilter -f {path} pair.root", trigger))
        once = call(partial(peer.process, block))
        runs["detprocess, 2×1"].append(Usage(once.wall_s * blocks, once.cpu_s * blocks, peak))

    typical = {name: median(usages) for name, usages in runs.items()}
    rows = []
    for name, usage in typical.items():
        rows.append([name, f"{bench.samples / usage.wall_s / 1e6:.1f}", *usage_cells(usage)])
        rows += [[f"- {stage}", "", "", *usage_cells(part)[1:]] for stage, part in usage.stages.items()]
    table([f"{bench.seconds} s of two channels", "Msamples/s in each", *USAGE_COLUMNS], rows)
    theirs = typical.pop("detprocess, 2×1")
    for name, usage in typical.items():
        verdict(f"{name} / detprocess by wall time", theirs.wall_s / usage.wall_s, 10)
        print(f"{name} / detprocess by CPU time: {theirs.cpu_s / usage.cpu_s:.2f}")
    largest = max(part.peak_bytes for usage in typical.values() for part in usage.stages.values())
    verdict(f"{STAGE_MIB} MiB / the peak of the largest stage", STAGE_MIB * 2**20 / largest, 1)
    compare_events(peer, block)

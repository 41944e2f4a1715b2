"""The salted chain against SciPy's convolution and against detprocess."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import uproot
from numpy.typing import NDArray
from scipy.signal import oaconvolve

from . import detector
from .detector import BLOCK_SAMPLES, MERGE_SAMPLES, SAMPLE_RATE_HZ, THRESHOLD_SIGMA, Bench, Floats
from .measure import StageFailed, Usage, allocated_bytes, call, median, pipeline, shell
from .report import USAGE_COLUMNS, Unavailable, table, usage_cells, verdict

# Amplitudes in σ, by sample.
Events = dict[int, float]


class Detprocess:
    """detprocess's filter and trigger. The noise spectrum is two-sided, in the order of the DFT."""

    def __init__(
        self, channels: list[str], template: Floats, noise: NDArray[np.inexact], pretrigger: int
    ) -> None:
        try:
            with warnings.catch_warnings(action="ignore"):
                from detprocess.core.oftrigger import OptimumFilterTrigger
        except ImportError as error:
            raise Unavailable(f"detprocess is not installed ({error})") from error
        self.trigger = OptimumFilterTrigger(
            channels, SAMPLE_RATE_HZ, template, noise, pretrigger, trigger_name="t"
        )

    @classmethod
    def like(cls, bench: Bench) -> "Detprocess":
        """With Brine's template and noise spectrum."""
        one_sided = bench.curve("psd")  # from the first frequency above zero to Nyquist's
        two_sided = np.concatenate([[np.inf], one_sided, one_sided[-2::-1]]) / 2
        return cls(["ch0"], bench.curve("template"), two_sided, detector.PRETRIGGER)

    def process(self, block: Floats) -> None:
        self.trigger.update_trace(block)
        self.trigger.find_triggers(THRESHOLD_SIGMA, pileup_window_samples=MERGE_SAMPLES)

    def events(self, block: Floats) -> Events:
        self.process(block)
        found, sigma = self.trigger.get_trigger_data()["t"], self.trigger.get_resolution()[0]
        # Its index is one sample late.
        pairs = zip(found["trigger_index"], found["trigger_amplitude"], strict=True)
        return {int(index) - 1: amplitude / sigma for index, amplitude in pairs}


def against_peers(bench: Bench) -> None:
    """salt | ofilter | trigger | hist against SciPy and detprocess"""
    reversed_kernel = bench.curve("kernel")[::-1]
    peers: dict[str, Callable[[Floats], object]] = {
        "SciPy oaconvolve": lambda block: oaconvolve(block, reversed_kernel, "same")
    }
    try:
        peers["detprocess"] = Detprocess.like(bench).process
    except Unavailable as reason:
        print(f"Not measured: {reason}\n")
    peaks = {name: allocated_bytes(partial(peer, bench.block(0))) for name, peer in peers.items()}
    runs: dict[str, list[Usage]] = {name: [] for name in ("Brine", *peers)}
    for index in range(bench.rounds):
        runs["Brine"].append(pipeline(*detector.salted_chain(bench.raw)))
        for name, peer in peers.items():
            once, blocks = call(partial(peer, bench.block(index))), bench.samples / BLOCK_SAMPLES
            runs[name].append(Usage(once.wall_s * blocks, once.cpu_s * blocks, peaks[name]))

    typical = {name: median(usages) for name, usages in runs.items()}
    rows = [[name, f"{bench.samples / u.wall_s / 1e6:.1f}", *usage_cells(u)] for name, u in typical.items()]
    brine = typical.pop("Brine")
    rows[1:1] = [[f"- {name}", "", "", *usage_cells(u)[1:]] for name, u in brine.stages.items()]
    table([f"{bench.seconds} s of stream", "Msamples/s", *USAGE_COLUMNS], rows)
    for name, usage in typical.items():
        verdict(f"Brine / {name} by wall time", usage.wall_s / brine.wall_s, 10)
        print(f"Brine / {name} by CPU time: {usage.cpu_s / brine.cpu_s:.2f}")


def brine_events(bench: Bench) -> Events:
    shell(f"ofilter -f filter.root {bench.raw} | trigger --mode gap {detector.TRIGGER_FLAGS} -o events.root")
    with uproot.open("events.root") as file:
        columns: dict[str, NDArray[np.generic]] = file["events"].arrays(["sample", "amp"], library="np")
    # The bench detector's σ is 1 eV.
    return dict(zip(columns["sample"].tolist(), columns["amp"].tolist(), strict=True))


def same_events(bench: Bench) -> None:
    """the events of trigger --mode gap against those of detprocess"""
    peer, every = Detprocess.like(bench), brine_events(bench)
    margin = len(bench.curve("template")) + 2 * MERGE_SAMPLES  # detprocess is blind at both ends of a block
    ours: Events = {}
    theirs: Events = {}
    for index in range(min(bench.rounds, bench.samples // BLOCK_SAMPLES)):
        start = index * BLOCK_SAMPLES
        seen = range(start + margin, start + BLOCK_SAMPLES - margin)
        ours |= {t: amp for t, amp in every.items() if t in seen}
        theirs |= {start + t: amp for t, amp in peer.events(bench.block(index)).items() if start + t in seen}
    positive = {t: amp for t, amp in theirs.items() if amp > 0}
    shared = ours.keys() & positive.keys()
    largest = max((abs(ours[t] - positive[t]) for t in shared), default=0.0)
    # Where two samples tie within that difference, each program may take another.
    ties = {
        (t, near)
        for t in ours.keys() - shared
        for near in {t - 1, t + 1} & (positive.keys() - shared)
        if abs(ours[t] - positive[near]) <= largest
    }
    counts = {
        "at the same sample in both": len(shared),
        "one sample apart, where the amplitudes tie": len(ties),
        "in Brine alone": len(ours) - len(shared) - len(ties),
        "in detprocess alone, positive": len(positive) - len(shared) - len(ties),
        "in detprocess alone, negative (it triggers on both signs)": len(theirs) - len(positive),
    }
    table(["events", "count"], [[name, str(count)] for name, count in counts.items()])
    unmatched = (ours.keys() ^ positive.keys()).difference(*ties)
    if not shared or unmatched:
        raise StageFailed(f"the events differ at samples {sorted(unmatched)}")
    print(f"Largest difference in amplitude: {largest:.1e} σ")

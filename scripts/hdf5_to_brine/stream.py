"""`hdf5-to-brine stream`: raw files, through `traces import`, to one run."""

from __future__ import annotations

import argparse
import contextlib
import hashlib
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.polynomial.polynomial import polyval

from . import dataset, pytesdaq, splendaq
from .files import Refusal, number, opened, read, refuse_overwrite, say
from .recording import Channel, Recording, Trace

SLAB_VALUES = 1 << 20  # read at a time, over all channels
CLOCK_SLACK_S = 5  # event_time is whole seconds on a busy host


def describe(
    path: str, unblind: bool = True, name: str | None = None, entries: str | None = None
) -> Recording:
    with opened(path) as file:
        if not unblind and (number(file.attrs, "restricted") or Path(path).name.startswith("restricted")):
            raise Refusal("is blinded; leave it out, or give --restricted")
        if name:
            recording = dataset.describe(path, file, name, entries)
        elif "adc1" in file:
            recording = pytesdaq.describe(path, file)
        elif splendaq.holds(file):
            recording = splendaq.describe(path, file)
        else:
            raise Refusal(
                f"is not from pytesdaq or splendaq; give --dataset with one of {dataset.choices(file)}, "
                "or use `filter` for a filter file"
            )
        recording.traces = [trace for trace in recording.traces if trace.samples]
        if recording.traces and not name and not 0 < recording.rate_hz < np.inf:
            raise Refusal("does not hold its sample rate; write it again with one")
        return recording


def describe_all(args: argparse.Namespace) -> list[Recording]:
    recordings = []
    for recording in (describe(path, args.restricted, args.dataset, args.entries) for path in args.files):
        if not args.dataset and re.match(r"didv|iv|calib|exttrig", Path(recording.path).name):
            say(f"warning: {recording.path}: by its name, this is not search data")
        if recording.traces:
            recordings.append(recording)
        else:
            say(f"warning: {recording.path}: holds no samples, and adds nothing to the stream")
    if not recordings:
        raise Refusal(f"{args.files[0]}: there are no samples to import; add a file that has some")
    first = recordings[0]
    for other in recordings:
        for what in ("rate_hz", "dtype", "channels"):
            if getattr(other, what) != getattr(first, what):
                raise Refusal(
                    f"{first.path} and {other.path} differ in {what}: "
                    f"{getattr(first, what)} and {getattr(other, what)}; import them apart"
                )
    return sorted(recordings, key=lambda r: (r.series or 0, r.dump))


def gap_before(now: tuple[Recording, Trace], before: tuple[Recording, Trace], entries: str | None) -> int:
    """The samples missing between two traces: at least one unless they are known to abut."""
    (recording, trace), (last_recording, last) = now, before
    same_series = recording is last_recording or (recording.series or -1) == last_recording.series
    if entries == "segments" or not same_series or not (recording.continuous or entries):
        return 1
    if trace.event_id is None or last.event_id is None:
        return 0 if entries and recording is last_recording else 1
    steps = int(trace.event_id - last.event_id)
    if steps < 1:
        raise Refusal(
            f"{recording.path}: {trace.dataset} repeats an event of its series; give each dump once"
        )
    if steps == 1 and trace.time_s is not None and last.time_s is not None:
        late_s = trace.time_s - last.time_s - trace.samples / recording.rate_hz
        if late_s > CLOCK_SLACK_S:
            say(
                f"warning: {recording.path}: {trace.dataset} was stored {late_s:.0f} s late; it starts a segment"
            )
            return 1
    return (steps - 1) * trace.samples


def find_segments(recordings: list[Recording], entries: str | None) -> list[list[int]]:
    traces = [(recording, trace) for recording in recordings for trace in recording.traces]
    segments = [[0, traces[0][1].samples]]
    for i in range(1, len(traces)):
        if gap := gap_before(traces[i], traces[i - 1], entries):
            segments.append([segments[-1][1] + gap] * 2)
        segments[-1][1] += traces[i][1].samples
    if not entries and any(len(r.traces) > 1 and not r.continuous for r in recordings):
        say(
            "the traces are not marked as continuous, so each is a segment; if they abut, give --entries continuous"
        )
    return segments


def pick_rows(recording: Recording, requests: list[str]) -> list[int]:
    names = [channel.name for channel in recording.channels]
    choices = {str(row): row for row in range(len(names))} | {name: row for row, name in enumerate(names)}
    for request in requests:
        if request not in choices or requests.count(request) > 1:
            raise Refusal(
                f"{recording.path}: cannot pick the channel {request!r}; give each of {names} at most once"
            )
    return [choices[request] for request in requests] or list(range(len(names)))


def piped_type(recording: Recording, unit: str | None) -> str:
    return "float64" if unit else recording.dtype.replace("float16", "float32")


def slabs(recording: Recording, rows: list[int], unit: str | None) -> Iterator[bytes]:
    """The samples, interleaved and little-endian."""
    step = SLAB_VALUES // len(rows)
    with opened(recording.path) as file:
        for trace in recording.traces:
            data = file[trace.dataset]
            for start in range(0, trace.samples, step):
                span = slice(start, min(start + step, trace.samples))
                places = [[row if axis == "c" else span for axis in recording.axes] for row in rows]
                columns = [read(data, (*trace.index, *place)) for place in places]
                if unit:
                    polynomials = [recording.channels[row].polynomial(unit) for row in rows]
                    columns = [polyval(columns[i].astype(np.float64), p) for i, p in enumerate(polynomials)]
                slab = np.stack(columns, axis=1)
                yield slab.astype(
                    np.dtype(piped_type(recording, unit)).newbyteorder("<"), copy=False
                ).tobytes()


def identify(recordings: list[Recording], rows: list[int], segments: list[list[int]]) -> int:
    """A run identifier from the samples as recorded, whatever unit they are imported in."""
    whole = hashlib.sha256(repr((rows, segments)).encode())
    seen: dict[bytes, str] = {}
    for recording in recordings:
        own = hashlib.sha256()
        for slab in slabs(recording, rows, None):
            own.update(slab)
        if own.digest() in seen:
            raise Refusal(
                f"{recording.path} holds the same samples as {seen[own.digest()]}; give each recording once"
            )
        seen[own.digest()] = recording.path
        whole.update(own.digest())
    return int.from_bytes(whole.digest()[:8], "big") >> 11


def range_flags(channels: list[Channel], unit: str | None) -> list[str]:
    ranges = []
    for channel in channels:
        if channel.adc_range is None:
            return []
        ends = np.array(channel.adc_range, dtype=np.float64)
        low, high = sorted((polyval(ends, channel.polynomial(unit)) if unit else ends).tolist())
        ranges.append(f"{low!r}:{high!r}")
    return ["--adc-range=" + ",".join(ranges)]


def import_stream(args: argparse.Namespace) -> int:
    if bool(args.dataset) != bool(args.sample_rate):
        raise Refusal("--dataset and --sample-rate go together; pytesdaq and splendaq files need neither")
    refuse_overwrite([args.output], args.files)
    traces = shutil.which("traces") or shutil.which("traces", path=str(Path(__file__).parents[2] / "bin"))
    if traces is None:
        raise Refusal("cannot find `traces`; put Brine's tools on PATH")
    recordings = describe_all(args)
    first, unit = recordings[0], None if args.unit == "raw" else args.unit
    rows = pick_rows(first, [name for names in args.channel for name in names.split(",")])
    channels = [first.channels[row] for row in rows]
    for channel in channels:
        if not unit and channel.volts and np.prod(channel.volts[1:2]) * (channel.volts_per_ampere or 0) < 0:
            say(f"the gain of {channel.name} is negative, so a pulse that rises in amperes falls in counts")
    segments = find_segments(recordings, args.entries)
    content_id = identify(recordings, rows, segments)
    command = [
        *(traces, "import", "--format=bin", f"--dtype={piped_type(first, unit)}"),
        "--sample-rate=" + (args.sample_rate or f"{first.rate_hz!r}Hz"),
        *(f"--channels={len(rows)}", f"--run={args.run or content_id}"),
        "--names=" + ",".join(channel.name.replace(",", "_") for channel in channels),
        *([f"--adc-range={args.adc_range}"] if args.adc_range else range_flags(channels, unit)),
        *(f"--{flag}={getattr(args, flag)}" for flag in ("output", "compress") if getattr(args, flag)),
    ]
    # Given its segments and run, traces needs no spool, and fails if fewer samples arrive.
    with tempfile.TemporaryFile("w+") as table:
        table.writelines(f"{start} {end}\n" for start, end in segments)
        table.seek(0)
        command.append(f"--segments=/dev/fd/{table.fileno()}")
        child = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[table.fileno()])
    assert child.stdin is not None
    try:
        with contextlib.suppress(BrokenPipeError), child.stdin:  # traces says why it stopped
            for recording in recordings:
                for slab in slabs(recording, rows, unit):
                    child.stdin.write(slab)
    finally:
        status = child.wait()
    return status if status >= 0 else 128 - status

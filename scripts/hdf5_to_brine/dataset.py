"""Any dataset of numbers, with its axes read as `traces import` reads those of a .npy file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import h5py  # type: ignore[import-untyped, unused-ignore]
import numpy as np

from .files import Refusal, say
from .recording import Channel, Recording, Trace

MAX_CHANNELS = 64


def choices(file: Any) -> str:
    """The file's datasets of numbers, for a message."""
    most = 20
    found: list[str] = []

    def visit(name: str, item: Any) -> bool | None:
        if isinstance(item, h5py.Dataset) and item.dtype.kind in "iuf" and item.shape:
            found.append(f"{name} {item.shape}")
        return len(found) > most or None

    file.visititems(visit)
    return f"[{', '.join(found[:most])}{', ...' if len(found) > most else ''}]"


def describe(path: str, file: Any, name: str, entries: str | None) -> Recording:
    data = file.get(name)
    if not isinstance(data, h5py.Dataset) or data.dtype.kind not in "iuf" or not 1 <= data.ndim <= 3:
        raise Refusal(
            f"has no {name} of numbers with 1 to 3 axes; give --dataset with one of {choices(file)}"
        )
    check_written(data)
    recording = Recording(path, 0, [], dtype=data.dtype.name)
    if data.ndim == 1 or (data.ndim == 2 and entries):
        recording.axes, rows, samples = "s", 1, data.shape[-1]
    elif data.ndim == 3 and entries:
        rows, samples = data.shape[1:]
    elif data.ndim == 2 and min(data.shape) <= MAX_CHANNELS and len(set(data.shape)) == 2:
        rows, samples = sorted(data.shape)
        recording.axes = "cs" if data.shape[0] == rows else "sc"
        say(f"the shorter axis of {name} is read as channels; if each row is a trace, give --entries")
    else:
        raise Refusal(
            f"{name} has shape {data.shape}, so its first axis would count traces; "
            "give --entries continuous or --entries segments"
        )
    recording.channels = [Channel(f"ch{row}") for row in range(rows)]
    traces = np.ndindex(data.shape[: -len(recording.axes)])
    recording.traces = [Trace(name, index, samples) for index in traces if rows]
    return recording


def check_written(data: Any) -> None:
    """HDF5 hands out a fill value for samples that were never written, or whose file is missing."""
    if data.is_virtual:
        folder = Path(data.file.filename).parent
        for source in data.virtual_sources():
            name = source.file_name
            if name != "." and not (folder / name).exists() and not Path(name).exists():
                raise Refusal(
                    f"{data.name} takes samples from {name}, which is missing; put it beside this file"
                )
    elif data.chunks and data.id.get_num_chunks() < np.prod(np.ceil(np.divide(data.shape, data.chunks))):
        raise Refusal(f"parts of {data.name} were never written; shorten it to the samples that were taken")

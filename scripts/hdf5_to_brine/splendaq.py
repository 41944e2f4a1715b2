"""The files of splendaq."""

from __future__ import annotations

from typing import Any

from .files import Refusal, numbers, read, texts
from .recording import Channel, Recording, Trace


def holds(file: Any) -> bool:
    return getattr(file.get("data"), "ndim", 0) == 3 and ("fs" in file or "fs" in file.attrs)


def describe(path: str, file: Any) -> Recording:
    def item(name: str, default: Any) -> Any:
        return read(file[name]) if name in file else file.attrs.get(name, default)

    events, rows, samples = file["data"].shape
    names = texts(item("channels", [f"ch{row}" for row in range(rows)]))
    if len(names) != rows:
        raise Refusal(f"names {len(names)} channels but holds {rows}; write it again")
    traces = [Trace("data", (event,), samples) for event in range(events)]
    rate_hz = float(numbers(item("fs", 0))[0])
    return Recording(path, rate_hz, [Channel(name) for name in names], traces, file["data"].dtype.name)

"""The dumps of pytesdaq."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .files import Refusal, number, numbers, say, texts
from .recording import Channel, Recording, Trace


def describe_channels(file: Any, count: int, dtype: np.dtype[Any]) -> list[Channel]:
    adc = file["adc1"].attrs
    config = file["detconfig1"].attrs if "detconfig1" in file else {}
    inputs = numbers(adc.get("adc_channel_indices", range(count))).astype(int)
    listed = numbers(config.get("channel_list", inputs)).astype(int).tolist()

    def row_of(name: str, row: int, usual_width: int) -> NDArray[np.float64]:
        """A row may have any length, but a flat list for several channels does not show it."""
        rows = numbers(adc[name])
        if rows.ndim == 1:
            rows = rows.reshape(-1, rows.size if count == 1 else usual_width)
        return np.asarray(rows[row if len(rows) > 1 else 0])

    channels = []
    for row in range(count):
        tags = texts(adc.get(f"connection{inputs[row]}", []))
        names = [tag.removeprefix("detector:") for tag in tags if tag.startswith("detector:")]
        channel = Channel(names[0] if names else f"ch{row}")
        if "adc_conversion_factor" in adc:
            channel.volts = tuple(row_of("adc_conversion_factor", row, 4).tolist())
        if "close_loop_norm" in config:
            norms = numbers(config["close_loop_norm"])
            channel.volts_per_ampere = float(norms[listed.index(inputs[row]) if norms.size > 1 else 0])
        if dtype.kind in "iu" and dtype.itemsize <= 4:
            low, high = float(np.iinfo(dtype).min), float(np.iinfo(dtype).max)
            if channel.volts and any(channel.volts[1:2]) and "voltage_range" in adc:
                ends = (row_of("voltage_range", row, 2) - channel.volts[0]) / channel.volts[1]
                low, high = max(low, round(ends.min())), min(high, round(ends.max()))
            channel.adc_range = (low, high)
        channels.append(channel)
    return channels


def describe(path: str, file: Any) -> Recording:
    adc = file["adc1"]
    if "adc2" in file:
        say(f"warning: {path}: only the first digitiser, adc1, is read")
    recording = Recording(path, number(adc.attrs, "sample_rate") or 0, [])
    recording.series = number(file.attrs, "series_num")
    recording.dump = number(file.attrs, "dump_num") or 0
    # Simulated files say adc_mode instead, and have a step at every join.
    recording.continuous = texts(adc.attrs.get("data_mode", "")) == ["cont"]
    events = [name for name in adc if re.fullmatch(r"event_\d+", name)]
    for name in sorted(events, key=lambda name: int(name.removeprefix("event_"))):
        data = adc[name]
        rows, samples = data.shape
        if not recording.traces:
            recording.channels = describe_channels(file, rows, data.dtype)
            recording.dtype = data.dtype.name
        if (rows, data.dtype.name) != (len(recording.channels), recording.dtype):
            raise Refusal(
                f"{name} differs from the first dataset in its channels or type; leave the file out"
            )
        event_id, time_s = number(data.attrs, "event_id"), number(data.attrs, "event_time")
        recording.traces.append(Trace(data.name, (), samples, event_id, time_s))
    return recording

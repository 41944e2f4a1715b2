"""`hdf5-to-brine filter`: the templates and noise spectrum of a detprocess filter file, as tables."""

from __future__ import annotations

import argparse
import io
import os
import pickle
import re
import shlex
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import h5py  # type: ignore[import-untyped, unused-ignore]
import numpy as np
from numpy.typing import NDArray

from .files import Refusal, numbers, opened, read, refuse_overwrite, say
from .stream import describe, pick_rows

MAX_TEMPLATE_SAMPLES = 1 << 22

Floats = NDArray[np.float64]


class Template(NamedTuple):
    pulse: Floats  # [channel, sample]
    pretrigger: int | None
    rate: str  # with its unit


class Inert:
    """Stands in for every class and function that a pickle names, so that none of them runs."""

    def __init__(self, *args: Any) -> None:
        self.args = args

    def __setstate__(self, state: Any) -> None:
        pass


class InertUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type[Inert]:
        return Inert


def read_pretrigger(group: Any) -> int | None:
    """detprocess keeps the pretrigger only in a pickled dict, as an int, a float or a NumPy scalar."""
    try:
        stored = group.attrs["metadata"]
        metadata = InertUnpickler(io.BytesIO(stored.encode() if isinstance(stored, str) else stored)).load()
        keys = ("nb_pretrigger_samples", "pretrigger_length_samples", "pretrigger_samples")
        value = next(metadata[key] for key in keys if key in metadata)
        if isinstance(value, Inert):
            dtype, content = value.args
            content = content.args[0].encode("latin1") if isinstance(content, Inert) else content
            if not re.fullmatch(r"[iuf][1248]", dtype.args[0]):
                return None
            value = np.frombuffer(content, "<" + dtype.args[0])[0]
        return int(value)
    except Exception:  # noqa: BLE001 - a foreign pickle can fail in any way
        return None


def find(file: Any, path: str) -> Any:
    if path not in file:
        found = [f"{c}/{q}" for c in file if isinstance(file[c], h5py.Group) for q in file[c]]
        found = [name.removesuffix("_slice_0") for name in found]
        found = [n for n in found if re.search(r"/(template|psd|csd)_(?!freqs_|.*(_inds|_slice_\d+)$)", n)]
        raise Refusal(f"has no {path.removesuffix('_slice_0')}; choose --channel and --tag from {found}")
    return file[path]


def read_series(file: Any, path: str) -> tuple[Floats, Floats]:
    group = find(file, path)
    index, values = group.get("index"), group.get("values")
    if (
        any(part is None or part.dtype.kind not in "iuf" for part in (index, values))
        or values.ndim != 1
        or index.shape != values.shape
        or not 2 <= values.size <= MAX_TEMPLATE_SAMPLES
    ):
        raise Refusal(
            f"{path} is not a series of 2 to {MAX_TEMPLATE_SAMPLES} real numbers; save it again as one"
        )
    return numbers(read(index)), numbers(read(values))


def read_slices(file: Any, path: str, channels: int, length: int, kinds: str) -> NDArray[Any]:
    """A three-dimensional array is kept as one frame for each channel."""
    frames = [find(file, f"{path}_slice_{c}").get("block0_values") for c in range(channels)]
    if f"{path}_slice_{channels}" in file or not all(
        frame is not None
        and frame.dtype.kind in kinds
        and frame.shape[1:] == (length,)
        and frame.shape == frames[0].shape
        and frame.size <= MAX_TEMPLATE_SAMPLES * 8
        for frame in frames
    ):
        raise Refusal(f"{path} is not an array for {channels} channels and {length} samples; save it again")
    return np.array([read(frame) for frame in frames])


def read_template(file: Any, group: str, channels: int, choice: str) -> Template:
    """The choice is a tag, with :N for one template of a set."""
    tag, _, member = choice.partition(":")
    path = f"{group}/template_{tag}"
    if channels == 1:
        times_s, values = read_series(file, path)
        members, node = values[np.newaxis, np.newaxis], file[path]
    else:
        node = find(file, f"{path}_slice_0")
        _, times_s = read_series(file, f"{path}_inds")
        members = read_slices(file, path, channels, len(times_s), "iuf")
    count = members.shape[1]
    if (member or count != 1) and member not in map(str, range(count)):
        raise Refusal(f"{path} holds {count} templates; name one, from {tag}:0 to {tag}:{count - 1}")
    if times_s[-1] <= times_s[0]:
        raise Refusal(f"{path} has no time axis; save it again with detprocess")
    rate_hz = (len(times_s) - 1) / (times_s[-1] - times_s[0])
    return Template(numbers(members[:, int(member or 0)]), read_pretrigger(node), f"{rate_hz:.12g}Hz")


def read_noise(file: Any, group: str, channels: int, tag: str) -> tuple[Floats, NDArray[Any]]:
    """The frequencies, and the cross spectrum as [channel, channel, frequency]."""
    if channels == 1:
        frequencies_hz, psd = read_series(file, f"{group}/psd_{tag}")
        noise = psd[np.newaxis, np.newaxis]
    else:
        path = f"{group}/csd_{tag}"
        find(file, f"{path}_slice_0")
        axis = f"{path}_inds" if f"{path}_inds" in file else f"{group}/csd_freqs_{tag}"
        _, frequencies_hz = read_series(file, axis)
        noise = read_slices(file, path, channels, len(frequencies_hz), "fc")
        scale = (
            np.sqrt(np.abs(np.einsum("aak,bbk->abk", noise, noise))) if noise.shape[1] == channels else None
        )
        if scale is None or not np.all(np.abs(noise - noise.swapaxes(0, 1).conj()) <= 1e-5 * scale):
            raise Refusal(f"{path} is not a Hermitian matrix at every frequency; calculate it again")
    if frequencies_hz.min() >= 0:
        raise Refusal("its noise spectrum is not two-sided; save it again with detprocess")
    return frequencies_hz, noise


def write_table(path: str, header: str, *columns: Floats) -> None:
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise Refusal(f"{path}: is write-protected; choose another name")
    path = os.path.realpath(path)  # so that a link stays one
    partial = Path(f"{path}.{os.getpid()}.part")
    try:
        np.savetxt(partial, np.column_stack(columns), fmt="%.17g", delimiter="\t", header=header)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_noise(path: str, names: list[str], unit: str, frequencies_hz: Floats, noise: NDArray[Any]) -> None:
    if len(names) == 1:
        columns = {f"two-sided PSD [{unit}^2/Hz]": noise[0, 0]}
    else:
        columns = {f"psd_{name} [{unit}^2/Hz]": noise[a, a].real for a, name in enumerate(names)}
        for a, b in combinations(range(len(names)), 2):
            pair = f"{names[a]}_{names[b]} [{unit}^2/Hz]"
            columns |= {f"re_{pair}": noise[a, b].real, f"im_{pair}": noise[a, b].imag}
    write_table(path, "\t".join(["frequency [Hz]", *columns]), frequencies_hz, *columns.values())


def choose_templates(args: argparse.Namespace) -> list[tuple[str, str, str]]:
    """The name, choice and output of the signal's template, whose name is empty, and of each rival."""
    chosen, (stem, extension) = [("", args.tag, args.template)], os.path.splitext(args.template)
    for text in args.rival:
        if not (match := re.fullmatch(r"(\w+)=(.+)", text, re.ASCII)):
            raise Refusal(f"--rival {text}: write NAME=TAG or NAME=TAG:N, such as single_left=default:1")
        chosen.append((match[1], match[2], f"{stem}_{match[1]}{extension}"))
    outputs = [args.psd, *(output for _, _, output in chosen)]
    refuse_overwrite(outputs, [args.file, args.counts_of or args.file])
    if len({os.path.abspath(output) for output in outputs}) < len(outputs):
        raise Refusal(f"the tables would be written to {outputs}; give each its own file")
    return chosen


def amperes_per_count(raw_path: str, channels: list[str]) -> Floats:
    raw = describe(raw_path)
    gains = numbers([raw.channels[row].polynomial("amperes")[1] for row in pick_rows(raw, channels)])
    for channel, gain in zip(channels, gains, strict=True):
        if gain < 0:
            say(f"the gain of {channel} is negative, so the template is turned over")
    return gains


def export_filter(args: argparse.Namespace) -> int:
    chosen = choose_templates(args)
    with opened(args.file) as file:
        if not args.channel and len(file) != 1:
            raise Refusal(f"give --channel with one of {[name.replace('__and__', ',') for name in file]}")
        channels = re.split(r"[,|]|__and__", args.channel or next(iter(file)))
        group = "__and__".join(channels).replace("+", "__plus__")
        templates = [read_template(file, group, len(channels), choice) for _, choice, _ in chosen]
        frequencies_hz, noise = read_noise(file, group, len(channels), args.psd_tag or args.tag.split(":")[0])
        signal = templates[0]
        if any((t.pulse.shape, *t[1:]) != (signal.pulse.shape, *signal[1:]) for t in templates):
            raise Refusal("the templates differ in length, pretrigger or sample rate; save them on one axis")
    if len(channels) > 1 and args.csd_from == "calc_csd":
        noise = noise.conj()
        say("the cross spectrum is taken as calc_csd gives it; for one made for OFnxm, give --csd-from ofnxm")
    gains, unit = np.ones(len(channels)), "A"
    if args.counts_of:
        gains, unit = amperes_per_count(args.counts_of, channels), "counts"
    else:
        say(
            "the PSD is in A^2/Hz, for a stream imported with --unit amperes; for one in counts, give --counts-of"
        )
    if signal.pretrigger is None:
        say(f"warning: {args.file}: the pretrigger length cannot be read; fill it in below")

    names, flags = [branch_name(channel) for channel in channels], []
    if len(names) > 1:
        flags += ["--channel", ",".join(names)]
    for (rival, _, output), template in zip(chosen, templates, strict=True):
        columns = template.pulse * (abs(gains[0]) / gains)[:, np.newaxis]
        write_table(output, "\t".join(names) if len(names) > 1 else "amplitude", *columns)
        flags += ["--rival", f"{rival}={output}"] if rival else ["--template", output]
    write_noise(args.psd, names, unit, frequencies_hz, noise / np.outer(gains, gains)[..., np.newaxis])
    flags += ["--pretrigger", "N" if signal.pretrigger is None else str(signal.pretrigger)]
    flags += ["--psd", args.psd, "--psd-kind", "two-sided", "--sample-rate", signal.rate]
    print(shlex.join(["ofilter", "design", *flags]))
    return 0


def branch_name(channel: str) -> str:
    """What `traces import` calls a channel."""
    name = re.sub(r"\W+", "_", channel, flags=re.ASCII)
    name = name if name == channel else name.strip("_")
    return f"ch{name}" if name[:1].isdigit() else name

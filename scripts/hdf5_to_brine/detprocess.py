"""`hdf5-to-brine filter`: the template and PSD of a detprocess filter file, as tables."""

from __future__ import annotations

import argparse
import io
import os
import pickle
import re
import shlex
from pathlib import Path
from typing import Any

import h5py  # type: ignore[import-untyped, unused-ignore]
import numpy as np
from numpy.typing import NDArray

from .files import Refusal, numbers, opened, read, refuse_overwrite, say
from .stream import describe, pick_rows

MAX_TEMPLATE_SAMPLES = 1 << 22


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


def read_series(file: Any, path: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    if path not in file or "values" not in file[path]:
        found = [f"{c}/{q}" for c in file if isinstance(file[c], h5py.Group) for q in file[c]]
        found = [name for name in found if re.search(r"/(template|psd)_(?!.*(_inds|_slice_\d+)$)", name)]
        raise Refusal(f"has no {path}; choose --channel and --tag from {found}")
    index, values = file[path]["index"], file[path]["values"]
    numeric = index.dtype.kind in "iuf" and values.dtype.kind in "iuf"
    if (
        not numeric
        or values.ndim != 1
        or index.shape != values.shape
        or not 2 <= values.size <= MAX_TEMPLATE_SAMPLES
    ):
        raise Refusal(
            f"{path} is not a series of 2 to {MAX_TEMPLATE_SAMPLES} real numbers; save it again as one"
        )
    return numbers(read(index)), numbers(read(values))


def write_table(path: str, header: str, *columns: NDArray[np.float64]) -> None:
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise Refusal(f"{path}: is write-protected; choose another name")
    path = os.path.realpath(path)  # so that a link stays one
    partial = Path(f"{path}.{os.getpid()}.part")
    try:
        np.savetxt(partial, np.column_stack(columns), fmt="%.17g", delimiter="\t", header=header)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def export_filter(args: argparse.Namespace) -> int:
    refuse_overwrite([args.template, args.psd], [args.file, args.counts_of or args.file])
    if os.path.abspath(args.template) == os.path.abspath(args.psd):
        raise Refusal(f"--template and --psd both name {args.psd}; give each its own file")
    with opened(args.file) as file:
        if not args.channel and len(file) != 1:
            raise Refusal(f"give --channel with one of {list(file)}")
        channel = args.channel or next(iter(file))
        group = channel.replace("|", "__and__").replace("+", "__plus__")
        times_s, template = read_series(file, f"{group}/template_{args.tag}")
        frequencies_hz, psd = read_series(file, f"{group}/psd_{args.psd_tag or args.tag}")
        pretrigger = read_pretrigger(file[f"{group}/template_{args.tag}"])
        if times_s[-1] <= times_s[0] or frequencies_hz.min() >= 0:
            raise Refusal(
                "its template has no time axis, or its PSD is not two-sided; save them again with detprocess"
            )
    unit = "A"
    if args.counts_of:
        raw = describe(args.counts_of)
        amperes_per_count = raw.channels[pick_rows(raw, [channel])[0]].polynomial("amperes")[1]
        psd, unit = psd / amperes_per_count**2, "counts"
        if amperes_per_count < 0:
            template = -template
            say(f"the gain of {channel} is negative, so the template is turned over")
    else:
        say(
            "the PSD is in A^2/Hz, for a stream imported with --unit amperes; for one in counts, give --counts-of"
        )
    if pretrigger is None:
        say(f"warning: {args.file}: the pretrigger length cannot be read; fill it in below")
    write_table(args.template, "amplitude", template)
    write_table(args.psd, f"frequency [Hz]\ttwo-sided PSD [{unit}^2/Hz]", frequencies_hz, psd)
    rate_hz = (len(times_s) - 1) / (times_s[-1] - times_s[0])
    flags = ["--template", args.template, "--pretrigger", "N" if pretrigger is None else str(pretrigger)]
    flags += ["--psd", args.psd, "--psd-kind", "two-sided", "--sample-rate", f"{rate_hz:.12g}Hz"]
    print(shlex.join(["ofilter", "design", *flags]))
    return 0

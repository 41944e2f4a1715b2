"""Opening HDF5 files, and saying what is wrong with them."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any

import h5py  # type: ignore[import-untyped, unused-ignore]
import numpy as np
from numpy.typing import NDArray

with contextlib.suppress(ImportError):
    import hdf5plugin  # type: ignore[import-untyped, unused-ignore]  # noqa: F401 - registers its filters

CHUNK_CACHE_BYTES = 32 << 20
# By the HDF Group's register of filters.
COMPRESSIONS = {
    307: "bzip2",
    32001: "Blosc",
    32004: "LZ4",
    32008: "Bitshuffle",
    32015: "Zstandard",
    32026: "Blosc2",
}


class Refusal(Exception):
    """Bad input, worded for the user."""


def say(message: str) -> None:
    """Names come from files, and must not steer the terminal."""
    printable = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message)
    print(f"hdf5-to-brine: {printable}", file=sys.stderr)


@contextlib.contextmanager
def opened(path: str) -> Iterator[Any]:
    """Open an HDF5 file, and name it in any error that reading it raises."""
    try:
        with h5py.File(path, "r", rdcc_nbytes=CHUNK_CACHE_BYTES) as file:
            yield file
    except Refusal as error:
        raise Refusal(f"{path}: {error}") from None
    except (OSError, KeyError, ValueError, IndexError, TypeError, RuntimeError) as error:
        raise Refusal(f"{path}: cannot be read ({error}); check that it is whole") from None


def read(dataset: Any, index: Any = ()) -> Any:
    """Part of a dataset. HDF5 itself words a missing plug-in as if the file were damaged."""
    try:
        return dataset[index]
    except OSError:
        layout = dataset.id.get_create_plist()
        for code, *_ in map(layout.get_filter, range(layout.get_nfilters())):
            if not h5py.h5z.filter_avail(code):
                raise Refusal(
                    f"{dataset.name} is compressed with {COMPRESSIONS.get(code, 'a plug-in')} (HDF5 filter {code}), "
                    "which is not installed; run `pip install hdf5plugin`, or set HDF5_PLUGIN_PATH"
                ) from None
        raise


def numbers(value: Any) -> NDArray[np.float64]:
    """The recorder stores a number as an integer, a float or text, and a list of one as a scalar."""
    return np.array(value, dtype=np.float64, ndmin=1)


def number(attributes: Any, name: str) -> float | None:
    return float(numbers(attributes[name]).flat[0]) if name in attributes else None


def texts(value: Any) -> list[str]:
    return [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in np.ravel(value)]


def refuse_overwrite(outputs: list[str | None], inputs: list[str]) -> None:
    for output in filter(None, outputs):
        if os.path.exists(output) and any(os.path.exists(i) and os.path.samefile(output, i) for i in inputs):
            raise Refusal(f"{output} would replace an input; choose another name")

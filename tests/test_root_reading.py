"""Brine reads what current uproot and CERN ROOT write."""

import awkward as ak
import numpy as np
import pytest
import uproot
from numpy.testing import assert_array_equal
from root_peers import ROOT_BIN, dump, flat, read_with_root

DTYPES = ["bool", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "f4", "f8"]
COMPRESSIONS = [None, uproot.ZLIB(1), uproot.LZ4(1), uproot.ZSTD(3), uproot.LZMA(2)]


def columns(entries, seed):
    rng = np.random.default_rng(seed)
    made = {f"x_{dtype}": rng.integers(-(2**62), 2**62, entries).astype(dtype) for dtype in DTYPES[1:]}
    made["x_bool"] = rng.random(entries) < 0.5
    made["trace"] = rng.normal(0, 20, (entries, 5)).astype(np.int16)
    lengths = rng.integers(0, 4, entries)
    made["hits"] = ak.unflatten(rng.normal(size=lengths.sum()), lengths)
    return made


def assert_read_as(got, *parts):
    for name in parts[0]:
        assert got[name] == [value for part in parts for value in ak.to_list(part[name])], name


@pytest.mark.parametrize("compression", COMPRESSIONS, ids=str)
def test_rntuple_from_the_usual_one_liner(sh, compression):
    parts = [
        {**columns(entries, seed), "word": ak.Array(["é" * (i % 3) for i in range(entries)])}
        for seed, entries in enumerate([1001, 1, 77])
    ]
    with uproot.recreate(sh.dir / "f.root", compression=compression) as file:
        file["data"] = parts[0]
        for part in parts[1:]:
            file["data"].extend(part)
    assert uproot.open(sh.dir / "f.root").classname_of("data") == "ROOT::RNTuple"
    assert_read_as(dump(sh, "f.root", "data"), *parts)
    sh("cat f.root | rview check")


@pytest.mark.parametrize("compression", COMPRESSIONS, ids=str)
def test_tree_of_several_baskets(sh, compression):
    parts = [columns(entries, seed) for seed, entries in enumerate([5000, 1, 5409])]
    with uproot.recreate(sh.dir / "f.root", compression=compression) as file:
        tree = file.mktree("dir/data", parts[0])
        for part in parts[1:]:
            tree.extend(part)
    assert_read_as(dump(sh, "f.root", "dir/data"), *parts)


def test_baskets_with_no_entries(sh):
    with uproot.recreate(sh.dir / "f.root") as file:
        tree = file.mktree("t", {"x": np.int32})
        for values in ([], [1, 2], [], [3], []):
            tree.extend({"x": np.array(values, np.int32)})
    assert dump(sh, "f.root", "t") == {"x": [1, 2, 3]}


@pytest.mark.parametrize("write", ["__setitem__", "mktree"])
def test_waveforms_longer_than_a_compression_block(sh, write):
    traces = (np.arange(1100 * 4096) % 1013).astype(np.float32).reshape(1100, 4096)
    with uproot.recreate(sh.dir / "f.root") as file:
        getattr(file, write)("data", {"trace": traces})
    sh("traces import f.root --branch trace --entries continuous --sample-rate 1MHz -o raw.root")
    got = uproot.open(sh.dir / "raw.root")["stream"]["trace"].array(library="np")
    assert_array_equal(got.ravel()[: traces.size], traces.ravel())


@pytest.mark.parametrize("setting", [109, 201, 209, 404, 509])
def test_compression_by_root(sh, setting):
    sh(f"""
        traces sim --preset bench --duration 0.2s -o plain.root
        {ROOT_BIN}/hadd -f{setting} packed.root plain.root
        cmp <(rview dump plain.root stream) <(rview dump packed.root stream)
    """)
    assert (sh.dir / "packed.root").stat().st_size < (sh.dir / "plain.root").stat().st_size


def test_packed_reals_are_those_of_root_to_the_last_bit(sh, shared):
    path = shared / "root-corpus/uproot-double32-float16.root"
    ours, in_root = dump(sh, path, "tree"), read_with_root(sh, path)[str(path)]["tree"]
    assert len(ours) == len(in_root) >= 8
    for name, values in ours.items():
        # The leaves of this file do not state their length, so Draw gives the first value of each array.
        firsts = flat(values).reshape(len(values), -1)[:, 0]
        assert_array_equal(firsts, in_root[name]["Draw"], err_msg=name)


def test_sample_files_are_what_their_macro_makes(sh, checkout):
    kept = checkout / "rootio/testdata"
    sh(f"{ROOT_BIN}/root -l -b -q {kept}/samples.C")
    for file, name in [("trees", "a/b/flushed"), ("trees", "open"), ("trees", "bare"), ("ntuple", "ntuple")]:
        fresh = dump(sh, f"{file}.root", name)
        assert fresh["counted"][3] == [30, 31, 32]
        assert fresh == dump(sh, f"{kept}/{file}.root", name)

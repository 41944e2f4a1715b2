"""traces import, on files that NumPy and uproot write."""

import awkward as ak
import numpy as np
import pytest
import uproot

IMPORT = "traces import --sample-rate 1MHz -o raw.root"


def read(path, channel):
    """Return a channel's samples and the length of each segment."""
    with uproot.open(path) as file:
        blocks = file["stream"].arrays(library="np")
    samples = np.concatenate([block[:n] for block, n in zip(blocks[channel], blocks["n"], strict=True)])
    jumps = np.flatnonzero(blocks["start"][1:] != (blocks["start"] + blocks["n"])[:-1]) + 1
    return samples, np.add.reduceat(blocks["n"], np.r_[0, jumps]).tolist()


def noise(*shape, dtype="<i2"):
    return np.random.default_rng(1).uniform(0, 120, shape).astype(dtype)


@pytest.mark.parametrize("dtype", ["i1", "u1", "<i2", ">u2", ">i4", "<u4", "<i8", ">f4", "<f8"])
def test_npy_types(sh, tmp_path, dtype):
    data = noise(70_001, dtype=dtype)
    np.save(tmp_path / "a.npy", data)
    sh(f"cat a.npy | {IMPORT}")
    samples, segments = read(tmp_path / "raw.root", "ch0")
    np.testing.assert_array_equal(samples, data)
    assert segments == [70_001]


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("transposed", [False, True])
def test_npy_channels_along_either_axis(sh, tmp_path, order, transposed):
    data = noise(3, 50_000)
    np.save(tmp_path / "a.npy", np.asarray(data.T if transposed else data, order=order))
    sh(f"{IMPORT} a.npy --channel 2,1")
    for row in (1, 2):
        np.testing.assert_array_equal(read(tmp_path / "raw.root", f"ch{row}")[0], data[row])


def test_npy_rows_as_entries(sh, tmp_path):
    data = noise(5, 2, 300)
    with open(tmp_path / "a.npy", "wb") as file:
        np.lib.format.write_array(file, data, version=(2, 0))
    np.save(tmp_path / "b.npy", data[:, 1])
    for words, channel, lengths in [
        ("a.npy --entries segments", "ch1", [300] * 5),
        ("b.npy --entries continuous", "ch0", [1500]),
    ]:
        sh(f"{IMPORT} {words}")
        samples, segments = read(tmp_path / "raw.root", channel)
        np.testing.assert_array_equal(samples, data[:, 1].ravel())
        assert segments == lengths


@pytest.fixture(params=["TTree", "RNTuple"])
def foreign(request, tmp_path):
    """A file with a fixed array, a jagged one and scalars, written in two batches."""
    lengths = [40_000, 0, 7, 300]
    columns = {
        "fixed": noise(4, 20_000),
        "other": noise(4, 20_000, dtype="f4"),
        "jagged": ak.unflatten(noise(sum(lengths), dtype="f8"), lengths),
        "scalar": noise(4, dtype="i8"),
        "matrix": noise(4, 2, 10),
        "flag": np.ones(4, bool),
    }
    with uproot.recreate(tmp_path / "daq.root") as file:
        make = file.mktree if request.param == "TTree" else file.mkrntuple
        make("run/waves", {name: values[:3] for name, values in columns.items()})
        file["run/waves"].extend({name: values[3:] for name, values in columns.items()})
        make("slow", {"temperature": np.arange(3.0)})
    return columns


def test_foreign_waveforms(sh, tmp_path, foreign):
    for flags, branch, lengths in [
        ("--branch fixed --branch other", "other", [20_000] * 4),
        ("--branch fixed,other --entries continuous", "fixed", [80_000]),
        ("--branch jagged --entries segments", "jagged", [40_000, 7, 300]),
        ("--branch jagged --entries continuous", "jagged", [40_307]),
        ("--branch scalar", "scalar", [4]),
    ]:
        sh(f"{IMPORT} daq.root --tree run/waves {flags}")
        samples, segments = read(tmp_path / "raw.root", branch)
        np.testing.assert_array_equal(samples, ak.to_numpy(ak.ravel(foreign[branch])))
        assert segments == lengths
    sh(f"cat daq.root | {IMPORT} --format root --tree slow")
    assert read(tmp_path / "raw.root", "temperature")[0].tolist() == [0, 1, 2]


def test_a_wrong_name_gets_the_right_ones(sh, foreign):
    for flags, names in [
        ("", ["run/waves", "slow"]),
        ("--tree wave", ["run/waves", "slow"]),
        ("--tree run/waves", ["fixed", "jagged"]),
        ("--tree run/waves --branch fix", ["fixed", "jagged"]),
        ("--tree run/waves --branch flag", ["bool", "fixed"]),
    ]:
        message = sh(f"{IMPORT} daq.root {flags}", 2).stderr
        assert all(name in message for name in names), message
    assert "several arrays" in sh(f"{IMPORT} daq.root --tree run/waves --branch matrix", 1).stderr
    assert (
        "entry 0 has 20000 samples"
        in sh(f"{IMPORT} daq.root --tree run/waves --branch fixed,jagged", 1).stderr
    )


def test_real_tables_read_as_numpy_reads_them(sh, tmp_path, shared):
    paths = [*shared.glob("data/cresst-ii/*.dat"), *shared.glob("data/limit-curves/*.txt")]
    assert len(paths) == 18
    for path in paths:
        expected = np.loadtxt(path, ndmin=2)
        sh(f"{IMPORT} --format text {path} --names {','.join('ab'[: expected.shape[1]])}")
        for name, column in zip("ab", expected.T, strict=False):
            np.testing.assert_array_equal(read(tmp_path / "raw.root", name)[0], column)

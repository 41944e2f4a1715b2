"""traces import, on files that NumPy, uproot and CERN ROOT write."""

import awkward as ak
import numpy as np
import pytest
import uproot
from root_peers import ROOT_BIN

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
        "pairs": noise(4, 50_000, 2),
        "cube": noise(4, 2, 3, 10),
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
    assert "more than two axes" in sh(f"{IMPORT} daq.root --tree run/waves --branch cube", 1).stderr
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


@pytest.mark.parametrize(
    ("version", "header", "dtype"),
    [
        (3, "{'descr': '<i2', 'fortran_order': False, 'shape': (3, 500), }", "<i2"),
        (1, "{'descr': '<i2', 'fortran_order': False, 'shape': (3, 500)}", "<i2"),
        (1, "{'shape':(500,3),'fortran_order':True,'descr':'>f2',}", ">f2"),
        (2, '{"descr": "double",\n "fortran_order": False, "shape": (0x3, 5_00,)} # by hand', "<f8"),
        (1, "{u'descr': u'=H', u'fortran_order': False, u'shape': (3L, 500L), }", "<u2"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*Python 2")
def test_npy_headers_that_numpy_reads(sh, tmp_path, version, header, dtype):
    length = len(header).to_bytes(2 if version == 1 else 4, "little")
    content = b"\x93NUMPY" + bytes([version, 0]) + length + header.encode()
    (tmp_path / "a.npy").write_bytes(content + noise(1500, dtype=dtype).tobytes())
    expected = np.load(tmp_path / "a.npy")
    sh(f"{IMPORT} a.npy")
    np.testing.assert_array_equal(
        read(tmp_path / "raw.root", "ch2")[0], expected[2] if len(expected) == 3 else expected[:, 2]
    )


def test_npy_fields_are_channels(sh, tmp_path):
    data = np.zeros(40_000, np.dtype([("flag", "u1"), ("heat", ">i2"), ("light", "<f8")], align=True))
    data["heat"], data["light"] = noise(2, 40_000)
    np.save(tmp_path / "a.npy", data)
    sh(f"{IMPORT} a.npy --channel light,heat")
    for name in ("heat", "light"):
        np.testing.assert_array_equal(read(tmp_path / "raw.root", name)[0], data[name])


def test_npy_entries_in_fortran_order(sh, tmp_path):
    data = noise(7, 40, 20_000, dtype=">f8")  # more than one pass gathers
    np.save(tmp_path / "a.npy", np.asfortranarray(data))
    sh(f"{IMPORT} a.npy --entries segments")
    samples, segments = read(tmp_path / "raw.root", "ch38")
    np.testing.assert_array_equal(samples, data[:, 38].ravel())
    assert segments == [20_000] * 7


def test_channels_in_one_branch(sh, tmp_path, foreign):
    sh(f"{IMPORT} daq.root --tree run/waves --branch matrix")
    for row in (0, 1):
        samples, segments = read(tmp_path / "raw.root", f"matrix_{row}")
        np.testing.assert_array_equal(samples, foreign["matrix"][:, row].ravel())
        assert segments == [10] * 4
    sh(f"{IMPORT} daq.root --tree run/waves --branch pairs --channel 1 --entries continuous")
    samples, segments = read(tmp_path / "raw.root", "pairs_1")
    np.testing.assert_array_equal(samples, foreign["pairs"][:, :, 1].ravel())
    assert segments == [200_000]


def test_lists_of_lists_from_uproot(sh, tmp_path):
    with uproot.recreate(tmp_path / "daq.root") as file:
        file["good"] = {"wave": ak.Array([[], [[1, 2], [], [3, 4]], [[5, 6, 7], [], [8, 9, 10]]])}
        file["sparse"] = {"wave": ak.Array([[[1, 2], [3, 4]], [[5, 6]]])}
    assert "channels: 2," in sh(f"{IMPORT} daq.root --tree good").stderr
    samples, segments = read(tmp_path / "raw.root", "wave_2")
    assert (samples.tolist(), segments) == ([3, 4, 8, 9, 10], [2, 3])
    assert 'but 0 of "wave[1]"' in sh(f"{IMPORT} daq.root --tree good --channel 0,1", 1).stderr
    assert "entry 1 has other than the first entry's 2" in sh(f"{IMPORT} daq.root --tree sparse", 1).stderr


def test_waveforms_from_cern_root(sh, tmp_path, checkout):
    sh(f"{ROOT_BIN}/root -l -b -q {checkout}/rootio/testdata/waves.C")
    sample = np.arange(5)[:, None] * 100 + np.arange(8)  # as in the macro, which adds 10 for each channel
    for file in (tmp_path / "waves.root", checkout / "rootio/testdata/waves.root"):
        for branch in ("fixed", "counted", "grid", "lists", "pads.adc"):
            sh(f"{IMPORT} {file} --branch {branch} --channel 2,0 --names last,first")
            for name, offset in (("first", 0), ("last", 20)):
                samples, segments = read(tmp_path / "raw.root", name)
                assert (samples.tolist(), segments) == ((sample + offset).ravel().tolist(), [8] * 5), branch
        for branch in ("shorts", "longs", "doubles", "member", "pointer", "solid"):
            sh(f"{IMPORT} {file} --branch {branch} --entries continuous")
            assert read(tmp_path / "raw.root", branch)[0].tolist() == sample.ravel().tolist(), branch
        assert "holds no samples" in sh(f"{IMPORT} {file} --branch nil").stderr

"""hdf5-to-brine, on files that pytesio, splendaq and detprocess write."""

import importlib.util
import json
import os
import pickle
import shutil
import sys
import types
from pathlib import Path

import h5py
import hdf5plugin
import numpy as np
import pandas as pd
import pytesio
import pytest
import qetpy
import uproot

pytestmark = pytest.mark.filterwarnings("ignore:The default value of 'track_times'")

RATE = 1.25e6
SAMPLES = 5000
VOLTS = np.array([[-2.1768620e-3, 1.5620886e-4, 1.8947182e-14, 1.9860906e-18], [0, 10 / 65536, 0, 0]])
NORMS = [625000.0, 1e6]


def load_module(package, path):
    """Load one module without its package, which would import instrument drivers or vaex."""
    folder = Path(importlib.util.find_spec(package).origin).parent
    spec = importlib.util.spec_from_file_location(f"{package}_part", folder / path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="module")
def filter_data():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "vaex", types.ModuleType("vaex"))
        patch.setitem(sys.modules, "detprocess.utils", load_module("detprocess", "utils/utils.py"))
        return load_module("detprocess", "core/filterdata.py").FilterData


@pytest.fixture
def run(sh, checkout):
    return lambda words, status=0: sh(f"python {checkout}/scripts/hdf5-to-brine {words}", status)


def write_series(
    folder, events, name="I2_D20240620_T165258", mode="cont", prefix="cont", seed=1, volts=VOLTS, norms=NORMS
):
    """Write dumps of 11 datasets, with rows from hardware inputs 3 and 1."""
    data = np.random.default_rng(seed).integers(-3000, 3000, (events, 2, SAMPLES), dtype=np.int16)
    adc = {
        "sample_rate": RATE,
        "nb_channels": 2,
        "nb_samples": SAMPLES,
        "adc_channel_indices": np.array([3, 1]),
        "adc_conversion_factor": volts,
        "voltage_range": np.array([[-5.0, 5.0], [-5.0, 5.0]]),
        "connection1": np.array(["detector:Right", "tes:B", "controller:feb_B"]),
        "connection3": np.array(["tes:A", "controller:feb_A", "detector:Left"]),
    }
    config = {"channel_list": np.array([1, 3]), "close_loop_norm": np.array(norms[::-1])}
    writer = pytesio.H5Writer(verbose=False)
    writer.initialize(name, str(folder))
    writer._nb_events_per_dump_max = 11
    writer.set_metadata({"comment": "test"}, {"adc1": adc}, {"detconfig1": config})
    for event in data:
        writer.write_event(event, prefix=prefix, data_mode=mode)
    writer.close()
    return data, sorted(folder.glob(f"{prefix}_{name}_F*.hdf5"))


def read_stream(path):
    """Return the meta, each channel's samples, the segments and the run."""
    with uproot.open(path) as file:
        meta = json.loads(file["meta"])
        blocks = file["stream"].arrays(library="np")
        run_id = file["runs"]["run"].array(library="np")[0]
    samples = {
        c["name"]: np.concatenate(
            [block[:n] for block, n in zip(blocks[c["name"]], blocks["n"], strict=True)]
        )
        for c in meta["channels"]
    }
    segments = []
    for start, n in zip(blocks["start"].tolist(), blocks["n"].tolist(), strict=True):
        if not segments or segments[-1][1] != start:
            segments.append([start, start])
        segments[-1][1] += n
    return meta, samples, segments, run_id


def test_dumps_join_in_numeric_order(run, tmp_path):
    data, dumps = write_series(tmp_path, 24)
    run(f"stream {dumps[2]} {dumps[0]} {dumps[1]} > raw.root")
    meta, samples, segments, _ = read_stream(tmp_path / "raw.root")
    assert segments == [[0, 24 * SAMPLES]]
    assert meta["sample_rate_hz"] == RATE
    assert samples["Left"].dtype == np.int16
    np.testing.assert_array_equal(samples["Left"], data[:, 0].ravel())
    np.testing.assert_array_equal(samples["Right"], data[:, 1].ravel())
    # (±5 V + 2.177 mV) / 156.209 µV, and the whole of int16.
    assert [(c["adc_min"], c["adc_max"]) for c in meta["channels"]] == [(-31994, 32022), (-32768, 32767)]


def test_recorder_attributes_missing_or_as_text(run, tmp_path):
    data, dumps = write_series(tmp_path, 11)
    with h5py.File(dumps[0], "r+") as file:
        del file["adc1"].attrs["nb_events"]
        file["adc1"].attrs["sample_rate"] = "1.25e6"
        file["adc1"].attrs["adc_conversion_factor"] = VOLTS.astype(str).astype(h5py.string_dtype("ascii"))
        file["detconfig1"].attrs["close_loop_norm"] = np.bytes_("6.25e5")
    run("stream *.hdf5 --channel Right --unit amperes -o raw.root")
    meta, samples, _, _ = read_stream(tmp_path / "raw.root")
    assert meta["sample_rate_hz"] == RATE
    np.testing.assert_allclose(samples["Right"], data[:, 1].ravel() * (10 / 65536) / 625000, rtol=1e-12)


@pytest.mark.parametrize("terms", [2, 3, 4, 6])
def test_amperes_agree_with_pytesio(run, tmp_path, terms):
    _, dumps = write_series(tmp_path, 2, volts=np.c_[VOLTS, [[1e-20, 1e-24], [0, 0]]][:, :terms])
    run("stream *.hdf5 --unit amperes -o raw.root")
    meta, samples, _, _ = read_stream(tmp_path / "raw.root")
    expected = pytesio.H5Reader().read_single_event(1, file_name=str(dumps[0]), adctoamp=True)
    np.testing.assert_allclose([samples["Left"][:SAMPLES], samples["Right"][:SAMPLES]], expected, rtol=1e-12)
    assert meta["channels"][1]["adc_min"] == pytest.approx(-5 / NORMS[1])


def test_gaps_are_kept(run, tmp_path):
    _, dumps = write_series(tmp_path, 24)
    dumps[1].unlink()
    with h5py.File(dumps[0], "r+") as file:
        del file["adc1/event_3"]
        file["adc1/event_5"].attrs["event_time"] = 1000
        file["adc1/event_6"].attrs["event_time"] = 1060
    write_series(tmp_path, 1, name="I2_D20240621_T090000", seed=2)
    assert "60 s late" in run("stream *.hdf5 -o raw.root").stderr
    n = SAMPLES
    assert read_stream(tmp_path / "raw.root")[2] == [
        [0, 2 * n],
        [3 * n, 5 * n],
        [5 * n + 1, 11 * n + 1],
        [22 * n + 1, 24 * n + 1],
        [24 * n + 2, 25 * n + 2],
    ]


def test_triggered_traces_stay_apart(run, tmp_path):
    write_series(tmp_path, 3, mode="threshold")
    assert "--entries continuous" in run("stream *.hdf5 -o raw.root").stderr
    assert len(read_stream(tmp_path / "raw.root")[2]) == 3
    run("stream *.hdf5 --entries continuous -o raw.root")
    assert len(read_stream(tmp_path / "raw.root")[2]) == 1


def test_run_follows_the_content(run, tmp_path):
    _, dumps = write_series(tmp_path, 2)
    shutil.copy(dumps[0], tmp_path / "copy.h5")
    ids = []
    for words in ("*.hdf5", "copy.h5", "copy.h5 --channel Left"):
        run(f"stream {words} -o raw.root")
        ids.append(read_stream(tmp_path / "raw.root")[3])
    assert ids[0] == ids[1] != ids[2]


def test_refusals(run, tmp_path):
    _, dumps = write_series(tmp_path, 2)
    write_series(tmp_path, 1, name="I2_D20240622_T090000", prefix="restricted_cont")
    (tmp_path / "cut.h5").write_bytes(dumps[0].read_bytes()[:-100])
    for words, phrase in {
        "cont* cont*": "give each dump once",
        "cont* --channel Middle": "['Left', 'Right']",
        "restricted*": "--restricted",
        "cut.h5": "cut.h5: cannot be read",
    }.items():
        assert phrase in run(f"stream {words} -o raw.root", 1).stderr
    assert "would replace an input" in run("stream cont* -o cont*", 1).stderr
    assert not (tmp_path / "raw.root").exists()


def test_splendaq_files_are_separate_segments(run, tmp_path):
    writer = load_module("splendaq", "io/_io.py").Writer()
    data = np.random.default_rng(3).normal(size=(2, 1, 2, 600_000))
    # The writer stores a list as a dataset, and an array as an attribute.
    names = ["Input 1", "Input 2"]
    writer.write_data(data[0], tmp_path / "a.h5", fs=1e6, channels=names, comment="first")
    writer.write_data(data[1], tmp_path / "b.h5", fs=1e6, channels=np.array(names, dtype=h5py.string_dtype()))
    writer.write_data(data[1][:, :, :0], tmp_path / "ab.h5", fs=1e6, channels=names)
    assert "ab.h5: holds no samples" in run("stream a.h5 ab.h5 b.h5 --adc-range -5:5 -o raw.root").stderr
    meta, samples, segments, _ = read_stream(tmp_path / "raw.root")
    assert segments == [[0, 600_000], [600_001, 1_200_001]]
    assert (meta["sample_rate_hz"], meta["channels"][0]["adc_max"]) == (1e6, 5)
    np.testing.assert_array_equal(samples["Input_2"], data[:, 0, 1].ravel())


def test_damage_in_mid_stream_leaves_no_output(run, tmp_path):
    data = np.random.default_rng(4).normal(size=(1, 1, 100_000))
    load_module("splendaq", "io/_io.py").Writer().write_data(data, tmp_path / "a.h5", fs=1e6)
    with open(tmp_path / "a.h5", "r+b") as file:
        file.seek(400_000)
        file.write(bytes(1000))
    assert "a.h5: cannot be read" in run("stream a.h5 -o raw.root", 1).stderr
    assert not (tmp_path / "raw.root").exists()


@pytest.mark.parametrize("compression", ["Blosc", "Zstd"])
def test_compression_by_a_plug_in(run, sh, checkout, tmp_path, compression):
    data = np.random.default_rng(5).integers(0, 50, (1, 1, 10_000)).astype("f8")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.attrs["fs"] = 1e5
        file.create_dataset("data", data=data, compression=getattr(hdf5plugin, compression)())
    run("stream a.h5 -o raw.root")
    np.testing.assert_array_equal(read_stream(tmp_path / "raw.root")[1]["ch0"], data.ravel())

    (tmp_path / "hdf5plugin.py").write_text("raise ImportError")
    said = sh(f"PYTHONPATH=. python {checkout}/scripts/hdf5-to-brine stream a.h5 -o other.root", 1).stderr
    assert f"a.h5: /data is compressed with {compression[:3]}" in said
    assert "pip install hdf5plugin" in said


def test_any_dataset_by_its_path(run, tmp_path):
    data = np.random.default_rng(6).integers(-900, 900, (3, 2, 100))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["run/one"], file["run/rows"] = data[0, 1].astype("f2"), data[:, 1].astype(">i2")
        file["wide"], file["tall"], file["data"] = data[0], data[0].T, data.astype("f4")
        file.create_dataset("unfinished", (1000,), "i2", chunks=(100,))[:900] = 1
        layout = h5py.VirtualLayout((5,), "i2")
        layout[:] = h5py.VirtualSource("lost.h5", "wave", (5,))
        file.create_virtual_dataset("virtual", layout)
    stream = "stream a.h5 --sample-rate 2kHz -o raw.root --dataset"
    for words, channel, expected, segments in [
        ("/run/one", "ch0", data[0, 1], 1),
        ("wide", "ch1", data[0, 1], 1),
        ("tall --channel 1", "ch1", data[0, 1], 1),
        ("run/rows --entries continuous", "ch0", data[:, 1], 1),
        ("data --entries segments", "ch1", data[:, 1], 3),
    ]:
        run(f"{stream} {words}")
        meta, samples, found, _ = read_stream(tmp_path / "raw.root")
        np.testing.assert_array_equal(samples[channel], expected.ravel(), words)
        assert (meta["sample_rate_hz"], len(found)) == (2000, segments)
    for words, phrase in {
        "stream a.h5": "run/rows (3, 100)",
        "stream a.h5 --dataset wide": "--sample-rate",
        f"{stream} run": "run/one (100,)",
        f"{stream} data": "give --entries",
        f"{stream} unfinished": "never written",
        f"{stream} virtual": "lost.h5, which is missing",
    }.items():
        assert phrase in run(words, 1).stderr


def write_filter(filter_data, path, pretrigger, noise_amperes):
    time = np.maximum(np.arange(1024) - 256, 0) / RATE
    template = np.exp(-time / 50e-6) - np.exp(-time / 10e-6)
    template /= template.max()
    data = filter_data(verbose=False)
    data.set_template("Right", template, sample_rate=RATE, pretrigger_length_samples=pretrigger)
    data.set_psd("Right", np.full(1024, noise_amperes**2 / RATE), np.fft.fftfreq(1024, 1 / RATE))
    data.save_hdf5(str(path))
    return template


@pytest.mark.parametrize("pretrigger", [256, np.int64(256), np.float64(256)])
def test_detprocess_filter_gives_the_white_noise_resolution(run, sh, tmp_path, filter_data, pretrigger):
    noise_counts = 20
    template = write_filter(
        filter_data, tmp_path / "filter.h5", pretrigger, noise_counts * (10 / 65536) / NORMS[1]
    )
    write_series(tmp_path, 1)
    design = run("filter filter.h5 --template t.txt --psd psd.txt --counts-of cont*").stdout.strip()
    assert "--pretrigger 256 " in design
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "t.txt"), template)
    sh(f"{design} -o filter.root")
    with uproot.open(tmp_path / "filter.root") as file:
        sigma = json.loads(file["meta"])["response"]["sigma"]
    assert sigma == pytest.approx(noise_counts / np.linalg.norm(template - template.mean()), rel=1e-3)


@pytest.mark.parametrize(("volts_sign", "norm_sign"), [(1, -1), (-1, 1), (-1, -1)])
def test_a_pulse_in_amperes_is_found_whatever_the_sign_of_the_gain(
    run, sh, tmp_path, filter_data, volts_sign, norm_sign
):
    template = write_filter(filter_data, tmp_path / "filter.h5", 256, 20 * (10 / 65536) / NORMS[1])
    _, dumps = write_series(tmp_path, 1, volts=volts_sign * VOLTS, norms=norm_sign * np.array(NORMS))
    counts = np.random.default_rng(7).normal(0, 20, SAMPLES)
    counts[2000:3024] += volts_sign * norm_sign * 500 * template
    with h5py.File(dumps[0], "r+") as file:
        file["adc1/event_1"][1] = np.round(counts)
    assert pytesio.H5Reader().read_single_event(1, file_name=str(dumps[0]), adctoamp=True)[1, 2280] > 0
    said = run("stream cont* --channel Right -o raw.root").stderr
    assert ("gain of Right is negative" in said) == (volts_sign != norm_sign)
    design = run("filter filter.h5 --template t.txt --psd psd.txt --counts-of cont*").stdout.strip()
    sh(
        f"{design} -o filter.root; ofilter -f filter.root raw.root | trigger --threshold 400raw -o events.root"
    )
    assert uproot.open(tmp_path / "events.root")["events"]["amp"].array(library="np") == pytest.approx(
        [500], abs=12
    )


def test_filter_files_run_no_code(run, tmp_path, filter_data):
    class MakesFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    write_filter(filter_data, tmp_path / "filter.h5", 256, 1e-9)
    with h5py.File(tmp_path / "filter.h5", "r+") as file:
        metadata = {"extra": MakesFolder(), "pretrigger_samples": 100}
        file["Right/template_default"].attrs["metadata"] = np.bytes_(pickle.dumps(metadata, 0))
    assert "--pretrigger 100 " in run("filter filter.h5 --template t.txt --psd psd.txt").stdout
    assert not (tmp_path / "made").exists()

    assert "Right/psd_default" in run("filter filter.h5 --tag x --template t.txt --psd psd.txt", 1).stderr
    with pytest.warns(pd.errors.PerformanceWarning):
        pd.Series([1.0, "two"]).to_hdf(tmp_path / "filter.h5", key="Right/template_mixed")
    assert "not a series of" in run("filter filter.h5 --tag mixed --template t.txt --psd psd.txt", 1).stderr


PAIR = "filter filter.h5 --channel Left,Right --template t.txt --psd csd.txt"
LAG = 3


def pair_noise(traces, length):
    """White noise in units of 20 counts, part of which reaches the right channel LAG samples late."""
    left, right, common = np.random.default_rng(8).normal(size=(3, traces, length))
    return np.stack([left + 2 * common, right + 2 * np.roll(common, LAG, axis=1)], axis=1)


def write_pair_filter(filter_data, path, csd):
    """Returns the templates: a shared one, and a single in the right channel."""
    time = np.maximum(np.arange(256) - 64, 0)
    slow, slower, fast = (np.exp(-time / fall) - np.exp(-time / 2) for fall in (12, 16, 5))
    templates = np.array([[slow, 0 * fast], [0.7 * slower, fast]]) / slow.max()
    data = filter_data(verbose=False)
    data.set_template("Left|Right", templates, sample_rate=RATE, pretrigger_length_samples=64)
    data.set_csd("Left|Right", csd, np.fft.fftfreq(256, 1 / RATE))
    path.unlink(missing_ok=True)
    data.save_hdf5(str(path))
    return templates


def test_a_late_channel_has_a_positive_phase_from_either_convention(run, tmp_path, filter_data):
    hz, measured = qetpy.calc_csd(pair_noise(100, 256), fs=RATE, folded_over=False)
    cross = 4 / RATE * np.exp(2j * np.pi * hz * LAG / RATE)
    for csd, flags in [(measured, ""), (measured.conj(), "--csd-from ofnxm")]:
        write_pair_filter(filter_data, tmp_path / "filter.h5", csd)
        run(f"{PAIR} --tag default:0 {flags}")
        table = pd.read_csv(tmp_path / "csd.txt", sep="\t")
        found = table["re_Left_Right [A^2/Hz]"] + 1j * table["im_Left_Right [A^2/Hz]"]
        assert np.mean(found.to_numpy() / cross) == pytest.approx(1, abs=0.04)


def test_a_filter_for_two_channels_in_counts_is_ofnxm_in_amperes(run, sh, tmp_path, filter_data):
    norms = np.array([625000.0, -1e6])
    _, dumps = write_series(tmp_path, 1, volts=VOLTS[[1, 1]], norms=norms)
    amperes_per_count = 10 / 65536 / norms
    noise = pair_noise(100, 256) * 20 * amperes_per_count[0]
    _, csd = qetpy.calc_csd(noise, fs=RATE, folded_over=False)
    templates = write_pair_filter(filter_data, tmp_path / "filter.h5", csd)
    amperes = pair_noise(1, SAMPLES)[0] * 20 * amperes_per_count[0]
    amperes[:, 2000:2256] += 500 * amperes_per_count[0] * templates[:, 0]
    with h5py.File(dumps[0], "r+") as file:
        file["adc1/event_1"][:] = np.round(amperes / amperes_per_count[:, np.newaxis])
    amperes = pytesio.H5Reader().read_single_event(1, file_name=str(dumps[0]), adctoamp=True)

    run("stream cont* --channel Right,Left -o raw.root")
    design = run(f"{PAIR} --tag default:0 --rival fast=default:1 --counts-of cont*").stdout.strip()
    sh(f"{design} --keep-tail -o filter.root; ofilter -f filter.root raw.root -o amp.root")
    with uproot.open(tmp_path / "amp.root") as file:
        response, blocks = json.loads(file["meta"])["response"], file["stream"].arrays(library="np")
    sigmas = {"amp": response["sigma"], "amp_fast": response["rivals"][0]["sigma"]}
    # Without a gain, an amplitude is the shared pulse's peak in its highest channel.
    peak_counts = abs(templates[:, 0] / amperes_per_count[:, np.newaxis]).max()
    for m, (branch, sigma) in enumerate(sigmas.items()):
        judge = qetpy.OFnxm(
            channels=["Left", "Right"], templates=templates[:, [m]], csd=csd.conj(),
            sample_rate=RATE, pretrigger_samples=64, verbose=False,
        )  # fmt: skip
        sigma_amperes = judge._of_base.iweight("Left|Right", judge._template_tag).real.item() ** 0.5
        assert sigma == pytest.approx(sigma_amperes * peak_counts, rel=1e-5)
        for t in (700, 2050, 2064, 2070, 4000):
            judge.calc(signal=amperes[:, t - 64 :][:, :256])
            want = np.ravel(judge.get_fit_nodelay()[0])[0] / sigma_amperes
            assert blocks[branch][0][t - blocks["start"][0]] / sigma == pytest.approx(want, abs=1e-3)
    assert blocks["amp"][0][2064 - blocks["start"][0]] > 10 * sigmas["amp"]


def test_refusals_of_filters_for_two_channels(run, tmp_path, filter_data):
    csd = np.array([[5, 4j], [-4j, 5]])[..., np.newaxis] * np.ones(256)
    write_pair_filter(filter_data, tmp_path / "filter.h5", csd)
    for words, phrase in {
        "": "from default:0 to default:1",
        "--tag default:0 --channel Right,Left": "Left__and__Right/csd_default",
        "--tag default:0 --rival default:1": "NAME=TAG",
        "--tag default:0 --rival a=default:1 --rival a=default:0": "its own file",
    }.items():
        assert phrase in run(f"{PAIR} {words}", 1).stderr
    write_pair_filter(filter_data, tmp_path / "filter.h5", csd.real + 1j * abs(csd.imag))
    assert "Hermitian" in run(f"{PAIR} --tag default:0", 1).stderr
    assert not list(tmp_path.glob("*.txt"))

"""scripts/realdata takes every public stream to a limit."""

import json

import numpy as np
import pytest
import uproot

STREAMS = ["nsls2", "aps", "bessy", "gap", "kid-on", "kid-off", "kid-iq", "pair"]


@pytest.fixture(scope="module")
def results(module_sh, checkout, tools, shared):
    module_sh(f"BRINE_BIN='{tools}' BRINE_DATA='{shared}' '{checkout}/scripts/realdata' .")
    return module_sh.dir


def arrays(path, tree):
    with uproot.open(path) as file:
        return file[tree].arrays(library="np")


def amplitudes(path):
    blocks = arrays(path, "stream")
    return np.concatenate([x[:n] for x, n in zip(blocks["amp"], blocks["n"], strict=True)])


def live_seconds(folder):
    with uproot.open(folder / "events.root") as file:
        return file["livetime"].values().sum()


@pytest.mark.parametrize(("stream", "rms"), [("nsls2", 6.0), ("aps", 12.4)])
def test_filtered_rms(results, stream, rms):
    assert np.nanstd(amplitudes(results / stream / "filtered.root")) == pytest.approx(rms, rel=0.05)


@pytest.mark.parametrize("stream", ["nsls2", "aps", "bessy", "pair"])
def test_predicted_sigma_is_the_filtered_rms(results, stream):
    with uproot.open(results / stream / "filter.root") as file:
        predicted = json.loads(str(file["meta"]))["response"]["sigma"]
    assert np.nanstd(amplitudes(results / stream / "filtered.root")) == pytest.approx(predicted, rel=0.02)


def test_negative_pulses_are_recognised(results):
    with uproot.open(results / "nsls2" / "filter.root") as file:
        assert json.loads(str(file["meta"]))["details"]["polarity"] == -1


@pytest.mark.parametrize("stream", STREAMS)
def test_limit_on_a_large_line_is_near_that_of_no_events(results, stream):
    limit = arrays(results / stream / "limit.root", "limit")
    events = limit["rate"][limit["energy"].argmax()] * live_seconds(results / stream)
    assert events == pytest.approx(np.log(10), rel=0.1)


@pytest.mark.parametrize("stream", STREAMS)
def test_scan_and_long_chain_agree_at_eight_sigma(results, stream):
    chain, scan = (arrays(results / stream / name, "limit") for name in ("chain-limit.root", "limit.root"))
    (same,) = np.flatnonzero(np.isclose(scan["energy"], chain["energy"][0]))
    assert chain["rate"][0] == pytest.approx(scan["rate"][same], rel=0.2)


def test_gap_costs_one_more_window_of_live_time_and_no_trigger(results):
    segments = arrays(results / "gap" / "raw.root", "segments")
    assert len(segments["start"]) == 2
    assert live_seconds(results / "gap") == pytest.approx((1361 * 500 - 2 * 511) * 16e-6)
    samples = arrays(results / "gap" / "events.root", "events")["sample"]
    assert not np.any((samples > segments["end"][0] - 1000) & (samples < segments["start"][1] + 1000))


@pytest.mark.parametrize(
    ("stream", "file", "count"), [("kid-on", "TmK22", 18), ("kid-off", "TmK31", 2), ("kid-iq", "TmK22", 18)]
)
def test_kid_pulses_are_those_of_a_moving_mean(results, shared, stream, file, count):
    i, q = np.fromfile(shared / f"data/kid-1545nm/KID1_102dBm__TDfast_{file}.bin", ">f8").reshape(-1, 2).T
    smooth = np.convolve(np.pi - np.arctan2(q, i) % (2 * np.pi), np.ones(10) / 10, "valid")
    smooth -= np.median(smooth)
    above = np.flatnonzero(smooth > 6 * 1.4826 * np.median(np.abs(smooth)))
    pulses = above[np.diff(above, prepend=-1000) > 100]
    events = arrays(results / stream / "events.root", "events")["sample"]
    assert abs(len(events) - count) <= 1
    assert sum(np.abs(events - t).min() < 20 for t in pulses) >= count

"""What guards one channel guards each of several."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sensor_array import HEIGHT, PRETRIGGER, RATE, Sensors, samples_of
from white_detector import tree

SAMPLES = 100_000
PULSES = range(700, SAMPLES - 1200, 1201)


@pytest.fixture
def sensors(sh):
    return Sensors(sh, 3, 1).design()


def test_dead_in_one_channel_is_dead_in_all(sh, sensors):
    x, empty = sensors.noise(SAMPLES) + 3000, np.zeros(SAMPLES)
    for channel, start, end, value in [
        (2, 10_000, 40_000, 32767),
        (1, 39_000, 45_000, 0),
        (0, 42_000, 43_000, 0),
        (1, 70_000, 70_001, np.nan),
        (2, 70_010, 70_011, 1e20),
    ]:
        x[channel, start:end], empty[start:end] = value, 1
    sensors.load(x, flags="--adc-range -32768:32767", dtype="float32")
    sh("""ofilter -f f.root --chi2 raw.root | tee amp.root | trigger -o plain.root
        salt -f f.root --energy 20eV --rate 100Hz raw.root | ofilter -f f.root | trigger -o salted.root""")
    dead, window = np.ones(SAMPLES, bool), sensors.length - 1
    dead[PRETRIGGER:][: SAMPLES - window] = np.convolve(empty, np.ones(sensors.length), "valid") > 0
    for branch in ("amp", "chi2", "amp_in_a"):
        assert_array_equal(np.isnan(samples_of(sh, "amp.root", branch)), dead)
    for name in ("plain.root", "salted.root"):
        runs = tree(sh, name, "runs")
        got = [runs[cause][0] * RATE for cause in ("dead_rail", "dead_fill", "dead_bad", "livetime")]
        assert_allclose(got, [30_000 + window, 5000, 11 + window, np.sum(~dead)])


@pytest.mark.parametrize("channel", range(3))
def test_the_channel_with_the_least_room_saturates_all(sh, sensors, channel):
    x = sensors.add(sensors.add(sensors.noise(20_000), [5000], 900), [9000], 1100)
    x[channel] += np.sign(HEIGHT[channel]) * 32767 - 1000 * HEIGHT[channel]
    sensors.load(x)
    sh("ofilter -f f.root raw.root | trigger --threshold 500eV -o events.root")
    assert list(tree(sh, "events.root", "events")["saturated"]) == [False, True]
    assert_allclose(tree(sh, "events.root", "runs")["max_energy"], 1000, rtol=0.005)


def test_a_wrap_in_one_channel_is_saturation(sh, sensors):
    x = sensors.add(sensors.add(sensors.noise(20_000), [5000], 900), [9000], 1100)
    x[2] = (x[2] - 10_000 - 1) % 65536 - 32768
    sensors.load(x)
    sh("ofilter -f f.root raw.root | trigger --threshold 500eV -o events.root")
    events = tree(sh, "events.root", "events")
    assert_array_equal(events["saturated"], events["sample"] > 7000)
    assert set(events["saturated"]) == {False, True}


def refusal(sensors, *runs, direct=False):
    """What rlim asks to be accepted, and all that it says."""
    for i, x in enumerate(runs):
        sensors.load(x, f"run{i}.root", flags=f"--run {i}")
    source = "saltscan -f f.root run*.root" if direct else "ofilter -f f.root run*.root | saltscan"
    sensors.sh(f"{source} --energies 8eV,16eV --salts 1000 -o scan.root")
    said = sensors.sh("rlim scan.root -o limit.root || test $? = 1").stderr
    asked = re.search(r"`--accept (\S+)`", said)
    assert (sensors.sh.dir / "limit.root").exists() != bool(asked), said
    return asked[1] if asked else "", said


def inverted(x):
    return -x


def switched_off(x):
    return np.random.default_rng(2).normal(0, 2, len(x))


def off_for_a_while(x):
    return np.where(np.arange(len(x)) < 5000, switched_off(x), x)


@pytest.mark.parametrize("channel", [0, 2])
@pytest.mark.parametrize(
    ("flaw", "name"),
    [
        (inverted, "polarity"),
        (switched_off, "quiet-run"),
        (off_for_a_while, "quiet-run"),
        (np.zeros_like, "quiet-run"),
    ],
)
def test_a_flaw_in_one_channel_is_refused(sensors, channel, flaw, name):
    x = sensors.add(sensors.noise(SAMPLES), PULSES, 15)
    x[channel] = flaw(x[channel])
    asked, said = refusal(sensors, x, direct=channel == 0)
    assert asked == name
    assert f"in the channel {sensors.names[channel]}, " in said


@pytest.mark.parametrize(("noise_counts", "name"), [(0.3, "coarse-adc"), (0.6, "")])
def test_a_coarse_adc_in_one_channel_is_refused(sensors, noise_counts, name):
    x = sensors.add(sensors.noise(SAMPLES), PULSES, 15)
    step = np.round(sensors.noise(SAMPLES)[1].std() / noise_counts)
    x[1] = step * np.round(x[1] / step + 0.5)
    asked, said = refusal(sensors, x)
    assert asked == name
    assert ("in the channel b, " in said) == bool(name)
    assert "not checked" not in said


def test_the_flawed_run_is_named_and_weak_evidence_adds_up(sensors):
    x = sensors.add(sensors.noise(SAMPLES), PULSES, 15)
    flawed = x * np.array([1, -1, 1])[:, None]
    assert "run 1 (raw.bin): in the channel b, " in refusal(sensors, x, flawed, x)[1]
    assert "taken together: in the channel b, " in refusal(sensors, *np.split(flawed, 10, axis=1))[1]


def test_singles_and_a_channel_without_pulses_are_sound(sh):
    sensors = Sensors(sh, 3, 3)
    sensors.shapes[0, 2] *= 0.001
    x = sensors.design().add(sensors.noise(SAMPLES), PULSES, 15)
    sensors.add(x, np.add(PULSES, 400), 15, shape=2)
    sensors.add(x, np.add(PULSES, 800), -15, shape=3)
    assert refusal(sensors, x)[0] == ""

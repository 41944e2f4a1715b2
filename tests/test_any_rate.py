"""The bound at any pile-up, through the tools: beside a NumPy program, and under hist and hadd."""

import importlib.util
import json
import shutil

import numpy as np
import pytest
import uproot
from numpy.testing import assert_allclose, assert_array_equal
from root_peers import ROOT_BIN

SCAN = "saltscan --threshold 4.5sigma --energies 0.25eV:32eV:8 --salts 2000"
LINES_EV = [0.25, 0.5, 1, 2, 3, 5, 7, 10]
MASSES_MEV = [30, 50, 70, 100, 150]
BACKGROUNDS = {"none": "none", "eV": "exp:10Hz:10eV", "keV": "exp:10Hz:10eV --background exp:0.5Hz:2keV"}
SIMULATIONS = {
    "frames": "--frames --frame-count 2e6",
    "waveform": "--sample-rate 125kHz --length 256 --duration 30s --filter-out filter.root",
}


def tree(sh, file, name="limit"):
    with uproot.open(sh.dir / file) as opened:
        return opened[name].arrays(library="np")


def meta(sh, file):
    with uproot.open(sh.dir / file) as opened:
        return json.loads(opened["meta"])


def recoil_spectrum(mass_mev):
    """Silicon in the standard halo, from the speeds of a million particles."""
    rng = np.random.default_rng(0)
    galactic = rng.normal(0, 238 / np.sqrt(2), (1_000_000, 3))
    speeds = np.linalg.norm(galactic[np.linalg.norm(galactic, axis=1) < 544] + [250.6, 0, 0], axis=1)
    silicon_mev = 28.085 * 931.494
    reduced_mev = 1 / (1 / mass_mev + 1 / silicon_mev)
    energies = 2e6 * reduced_mev**2 / silicon_mev * (speeds / 299792.458) ** 2 * rng.random(len(speeds))
    shares, edges = np.histogram(energies, 100, weights=speeds / speeds.sum())
    return (edges[1:] + edges[:-1]) / 2, shares


@pytest.mark.parametrize("background", BACKGROUNDS)
@pytest.mark.parametrize("detector", SIMULATIONS)
def test_bound_is_close_to_the_reference_on_the_same_stream(sh, shared, detector, background):
    spec = importlib.util.spec_from_file_location("reference", shared / "reference/anyrate.py")
    reference = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(reference)
    to_filtered = "| ofilter -f filter.root" if detector == "waveform" else ""
    sh(f"""traces sim {SIMULATIONS[detector]} --background {BACKGROUNDS[background]} {to_filtered} -o y.root
        {SCAN} y.root -o scan.root
        rlim scan.root --energies {",".join(f"{e}eV" for e in LINES_EV)} -o lines.root
        rlim scan.root --target Si --halo 238,250.6,544,0.3 -o recoils.root \\
          --masses {",".join(f"{m}MeV" for m in MASSES_MEV)}""")
    got = np.concatenate([tree(sh, name)["rate_shot"] for name in ("lines.root", "recoils.root")])

    about, blocks = meta(sh, "scan.root"), tree(sh, "y.root", "stream")
    channel = meta(sh, "y.root")["channels"][0]["name"]
    y = np.concatenate([block[:n] for block, n in zip(blocks[channel], blocks["n"], strict=True)])
    counts = reference.histogram(y[np.isfinite(y)], about["trigger"]["slice_samples"])
    rho, dt = tree(sh, "scan.root", "rho")["rho"], 1 / about["sample_rate_hz"]
    spectra = [([e], [1]) for e in LINES_EV] + [recoil_spectrum(m) for m in MASSES_MEV]
    want = [reference.bound(counts, *reference.jumps(*s, rho, dt), rho @ rho) for s in spectra]
    print(np.round(got / want, 2))
    assert np.all((got / want > 0.6) & (got / want <= 1.3)), got / want


@pytest.mark.parametrize("background", ["none", "exp:0.5Hz:2keV"])
def test_no_gap_from_a_quarter_sigma_to_saturation(sh, background):
    sh(f"""traces sim {SIMULATIONS["waveform"]} --background {background} -o raw.root
        ofilter -f filter.root raw.root | {SCAN} -o scan.root""")
    saturation = meta(sh, "scan.root")["response"]["max_energy"]
    sh(f"rlim scan.root --energies 0.25eV:{0.999 * saturation}eV:30,{1.01 * saturation}eV -o limit.root")
    upper = tree(sh, "limit.root")["rate_upper"]
    assert np.all(np.isfinite(upper[:-1]) & (upper[:-1] > 0))
    assert upper[-1] == np.inf


@pytest.mark.parametrize(("energy", "pile_up"), [(4, 10), (50, 1), (3000, 0.1), (3000, 10)])
def test_a_dominant_line_is_bounded_within_three_times(sh, energy, pile_up):
    rng = np.random.default_rng(energy)
    frames = rng.standard_normal(200_000) + energy * rng.poisson(pile_up, 200_000)
    frames[rng.integers(0, len(frames), 5)] += 1e5
    np.save(sh.dir / "frames.npy", frames.astype(np.float32))
    sh(f"""traces import --frames --resolution 1eV --sample-rate 1Hz frames.npy |
        saltscan --threshold 4.5sigma --energies {energy}eV --salts 1000 | rlim -o limit.root""")
    assert pile_up < tree(sh, "limit.root")["rate_upper"][0] < 3 * pile_up


@pytest.mark.parametrize(("energy", "pile_up"), [(9000, 3), (20000, 3), (30000, 0.5)])
def test_frames_that_clip_leave_the_truth_allowed(sh, energy, pile_up):
    rng = np.random.default_rng(energy)
    frames = 20 * rng.standard_normal(100_000) + energy * rng.poisson(pile_up, 100_000)
    np.save(sh.dir / "frames.npy", np.minimum(frames, 32767).round().astype(np.int16))
    sh(f"""traces import --frames --resolution 20eV --sample-rate 1Hz frames.npy |
        saltscan --threshold 4.5sigma --energies {energy}eV --salts 1000 |
        rlim --accept polarity,quiet-run,stepped-frames -o limit.root""")
    assert tree(sh, "limit.root")["rate_shot"][0] > pile_up


@pytest.mark.parametrize("hz", [300, 3000])
def test_pulses_that_clip_on_top_of_others_leave_the_truth_allowed(sh, hz):
    sh(f"""traces sim --sample-rate 125kHz --length 256 --duration 10s --filter-out filter.root \\
          --energy 3500eV --signal-rate {hz}Hz -o raw.root
        ofilter -f filter.root raw.root | saltscan --threshold 4.5sigma --energies 3500eV --salts 1000 |
          rlim --accept echoes -o limit.root""")
    assert tree(sh, "limit.root")["rate_shot"][0] > hz


def summed(sh, file):
    rows = tree(sh, file, "amplitudes")
    counts = np.zeros((64, 10, 512))
    np.add.at(counts, (rows["slice"], rows["level"], rows["point"] + 256), rows["count"])
    return counts


def test_histogram_is_the_same_for_any_threads_blocks_cuts_and_grouping(sh):
    sh(f"""for run in 1 2; do
          traces sim --sample-rate 125kHz --length 256 --duration 2s --seed $run --filter-out f.root \\
            --background exp:20Hz:1keV -o raw$run.root
          ofilter -f f.root --threads 1 raw$run.root | tee y$run.root | trigger --threshold 5sigma |
            hist --cut 'amp < 9' -o part$run.root
        done
        ofilter -f f.root --threads 2 raw2.root raw1.root | trigger --threshold 5sigma -o events.root
        {SCAN} y1.root y2.root -o scan.root
        {SCAN} -f f.root --cut 'chi2 < 1.5' raw1.root raw2.root -o direct.root
        hist part1.root part2.root -o hist.root
        {ROOT_BIN}/hadd hadd.root part2.root part1.root""")
    want = summed(sh, "events.root")
    assert want[:, 2:].sum() > 0
    for file in ("scan.root", "direct.root", "hist.root", "hadd.root"):
        assert_array_equal(summed(sh, file), want, err_msg=file)

    blocks = tree(sh, "y1.root", "stream")
    y = np.concatenate([block[:n] for block, n in zip(blocks["amp"], blocks["n"], strict=True)])
    finest, points = summed(sh, "part1.root")[:, 0].sum(0), np.arange(-256, 256) / 8
    share = finest[np.abs(points) < 1.01].sum() / tree(sh, "part1.root", "amplitude_totals")["counted"].sum()
    assert share == pytest.approx(np.mean(np.abs(y[np.isfinite(y)]) < 1 + 1 / 16), abs=0.005)


def test_old_files_add_to_new_ones_with_the_variance_alone(sh, checkout):
    shutil.copytree(checkout / "testdata/format1", sh.dir, dirs_exist_ok=True)
    flags = "--threshold 4.5sigma --merge 400us --energies 2eV:32eV:9 --bins 4.5eV:44.5eV:40"
    sh(f"""traces sim --sample-rate 25kHz --length 64 --duration 1s --seed 99 | ofilter -f filter.root |
          saltscan {flags} -o new.root
        {ROOT_BIN}/hadd old-new.root scan.root new.root
        {ROOT_BIN}/hadd new-old.root new.root scan.root
        hist scan.root new.root -o hist.root""")
    note = "no histogram of samples"
    assert note not in sh("rlim new.root -o new-limit.root").stderr
    assert note in sh("rlim new.root scan.root -o both.root").stderr
    want, tallies = tree(sh, "both.root"), [tree(sh, name, "tallies") for name in ("scan.root", "new.root")]
    squares, samples = (sum(t[name].sum() for t in tallies) for name in ("amp_sum2", "samples"))
    campbell_hz = squares / samples / (want["energy"] ** 2 * meta(sh, "new.root")["response"]["dt_of_s"])
    assert np.all(want["rate_shot"] > campbell_hz)
    assert tree(sh, "new-limit.root")["rate_shot"][0] < campbell_hz[0] / 2
    assert note in sh("rview check hist.root; rlim hist.root -o merged.root").stderr
    assert_allclose(tree(sh, "merged.root")["rate_shot"], want["rate_shot"], rtol=1e-12)
    for file in ("old-new.root", "new-old.root"):
        assert "add them with hist" in sh(f"rlim {file} -o merged.root", status=1).stderr


def test_a_histogram_that_lost_entries_is_refused(sh):
    sh(f"traces sim --frames --frame-count 1e5 | {SCAN} -o scan.root")
    path, counts = sh.dir / "scan.root", tree(sh, "scan.root", "amplitudes")["count"][20:30]
    path.write_bytes(path.read_bytes().replace(counts.astype(">i8").tobytes(), bytes(counts.nbytes)))
    assert "histogram of amplitudes does not match" in sh("rlim scan.root -o limit.root", status=1).stderr

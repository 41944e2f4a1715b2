"""Files of release 0.2.0 open, whole, in every later release. Add to these tests; never weaken them."""

import shutil

import numpy as np
import pytest
import uproot
from released_files import TESTDATA, check_every_tree_reads_as_in_uproot, checksums, metas_of_unchanged_files

FOLDER = TESTDATA / "format2"
TRIGGER = "--threshold 4.5sigma --merge 400us"
BINS = "--bins 4.5eV:44.5eV:40"
SCAN = f"{TRIGGER} {BINS} --energies 2eV:32eV:9"
SHARED = "--cut 'dchi2 > 0'"


@pytest.fixture
def old(sh):
    shutil.copytree(FOLDER, sh.dir, dirs_exist_ok=True)
    return sh


def branches(path, tree):
    with uproot.open(path) as file:
        return file[tree].arrays(library="np")


def test_fixtures_are_unchanged_and_of_every_kind():
    metas = metas_of_unchanged_files(FOLDER)
    kinds = {meta["kind"] for meta in metas.values() if meta["format"] == 2}
    assert kinds == {"stream", "filtered", "filter", "events", "spectrum", "scan", "limit"}
    older = {name for name, meta in metas.items() if meta["format"] == 1}
    assert older == {"raw.root", "pair.root", "plain-filter.root", "spectrum.root"}


@pytest.mark.parametrize("name", checksums(FOLDER))
def test_every_tree_reads_as_in_uproot(old, name):
    check_every_tree_reads_as_in_uproot(old, name, "--channel left" if name == "pair.root" else "")


@pytest.mark.parametrize(
    "command",
    [
        f"ofilter -f joint-filter.root pair.root | trigger {TRIGGER} | hist {BINS} {SHARED}",
        f"trigger {TRIGGER} joint-filtered.root | hist {BINS} {SHARED}",
        f"hist {BINS} {SHARED} joint-events.root",
        "hist joint-spectrum.root",
        "hist joint-scan.root",
    ],
)
def test_every_stage_takes_two_channels_from_the_one_before(old, command):
    old(f"{command} -o new.root")
    events = branches(FOLDER / "joint-events.root", "events")
    expected, _ = np.histogram(events["amp"][events["dchi2"] > 0], np.linspace(4.5, 44.5, 41))
    assert 0 < expected.sum() < len(events["amp"])
    with uproot.open(old.dir / "new.root") as new:
        np.testing.assert_array_equal(new["spectrum"].values(), expected)


@pytest.mark.parametrize(
    "command",
    [
        "ofilter -f joint-filter.root joint-salted.root",
        "ofilter -f plain-filter.root shapes-salted.root",
        "salt -f tapered-filter.root --energy 6eV raw.root | ofilter -f tapered-filter.root",
    ],
)
def test_old_filters_read_the_energy_of_salts(old, command):
    old(f"{command} | trigger --threshold 3sigma --merge 400us -o new.root")
    events, salts = (branches(old.dir / "new.root", tree) for tree in ("events", "salts"))
    nearest = np.abs(events["sample"] - salts["sample"][:, None]).argmin(axis=1)
    # The noise is 1 eV, and there are 29 salts or more.
    assert np.median(events["amp"][nearest]) == pytest.approx(6, abs=0.75)


def test_old_salts_and_limits_keep_their_meaning(old):
    for inputs in ("spectrum.root shapes-spectrum.root", "cut-scan.root", "joint-scan.root"):
        old(f"rlim {inputs} -o new.root")
        assert np.isfinite(branches(old.dir / "new.root", "limit")["rate_upper"]).any()
    assert "electron recoils" in old("rlim spectrum.root electron-spectrum.root -o new.root").stdout
    assert (
        "single_left"
        in old(f"hist {BINS} {SHARED} rival-events.root | rlim joint-spectrum.root -", status=1).stderr
    )
    for name, words in [("coupling", "dark photons"), ("spin", "per neutron"), ("overburden", "air 1033")]:
        old(f"rview report {name}-limit.root -o report.html")
        assert words in (old.dir / "report.html").read_text()


def test_old_files_add_to_new_ones_and_share_their_settings_hash(old):
    old(f"""traces sim --sample-rate 25kHz --length 64 --duration 1s --seed 99 -o one.root
        traces sim --preset bench2 --sample-rate 50kHz --length 128 --duration 0.3s --seed 99 -o two.root
        ofilter -f plain-filter.root one.root | trigger {TRIGGER} | hist {BINS} -o new-spectrum.root
        ofilter -f joint-filter.root --chi2 two.root -o filtered.root
        trigger {TRIGGER} filtered.root | hist {BINS} {SHARED} -o new-joint-spectrum.root
        saltscan filtered.root {SCAN} {SHARED} -o new-joint-scan.root
        saltscan -f plain-filter.root one.root {SCAN} --cut 'chi2 < 2' -o new-cut-scan.root""")
    for name in ("spectrum.root", "joint-spectrum.root", "joint-scan.root", "cut-scan.root"):
        old(f"{'rlim' if 'scan' in name else 'hist'} new-{name} {name} -o sum.root")
        with uproot.open(old.dir / "sum.root") as total, uproot.open(FOLDER / name) as part:
            assert total["livetime"].values().sum() == pytest.approx(2 * part["livetime"].values().sum())
        # hadd compares nothing else, so the hash of unchanged settings must never change.
        hashes = [set(branches(old.dir / file, "runs")["settings"]) for file in (name, f"new-{name}")]
        assert hashes[0] == hashes[1]

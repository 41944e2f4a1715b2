"""Files of format 1 open, whole, in every later release. Add to these tests; never weaken them."""

import shutil

import numpy as np
import pytest
import uproot
from released_files import TESTDATA, check_every_tree_reads_as_in_uproot, checksums, metas_of_unchanged_files

FOLDER = TESTDATA / "format1"
TRIGGER = "--threshold 4.5sigma --merge 400us"
BINS = "--bins 4.5eV:44.5eV:40"


@pytest.fixture
def old(sh):
    shutil.copytree(FOLDER, sh.dir, dirs_exist_ok=True)
    return sh


def test_fixtures_are_unchanged_and_of_every_kind():
    kinds = {meta["kind"] for meta in metas_of_unchanged_files(FOLDER).values()}
    assert kinds == {"stream", "filtered", "filter", "events", "spectrum", "scan", "limit", "model"}


@pytest.mark.parametrize("name", checksums(FOLDER))
def test_every_tree_reads_as_in_uproot(old, name):
    check_every_tree_reads_as_in_uproot(old, name)


def test_every_stage_takes_the_old_output_of_the_one_before(old):
    old(f"""salt -f filter.root --energy 6eV raw.root | rview check
        ofilter -f filter.root salted.root | trigger {TRIGGER} | hist {BINS} -o from-salted.root
        ofilter -f filter.root raw.root | trigger {TRIGGER} | hist {BINS} -o from-raw.root
        trigger {TRIGGER} filtered.root | hist {BINS} -o from-filtered.root
        hist {BINS} events.root -o from-events.root
        hist scan.root -o from-scan.root
        saltscan --energies 6eV frames.root | rlim -o from-frames.root
        rlim spectrum.root salted-spectrum.root -o from-spectra.root
        rview report limit.root -o report.html; rview report smear-limit.root -o smear.html""")
    for made, source in [
        ("salted", "salted-events"),
        *((x, "events") for x in ("raw", "filtered", "events", "scan")),
    ]:
        with (
            uproot.open(old.dir / f"from-{made}.root") as new,
            uproot.open(FOLDER / f"{source}.root") as events,
        ):
            expected, _ = np.histogram(
                events["events"]["amp"].array(library="np"), np.linspace(4.5, 44.5, 41)
            )
            assert expected.sum() > 5
            np.testing.assert_array_equal(new["spectrum"].values(), expected)


def test_old_files_add_to_new_ones_by_hist_and_share_their_settings_hash(old):
    old(f"""traces sim --sample-rate 25kHz --length 64 --duration 1s --seed 99 -o more.root
        ofilter -f filter.root --chi2 more.root | tee f.root | trigger {TRIGGER} -o e.root
        hist e.root {BINS} | hist - spectrum.root -o a.root
        hist e.root --cut 'chi2 < 2 && !saturated && dt_prev > 1ms' | hist - cut-spectrum.root -o b.root
        saltscan {TRIGGER} --energies 2eV:32eV:9 {BINS} f.root | rlim - scan.root -o c.root""")
    for new, fixture in [("a", "spectrum"), ("b", "cut-spectrum")]:
        with uproot.open(old.dir / f"{new}.root") as total, uproot.open(FOLDER / f"{fixture}.root") as part:
            assert total["livetime"].values().sum() == pytest.approx(2 * part["livetime"].values().sum())
            # hadd compares nothing else, so the hash of unchanged settings must never change.
            assert set(total["runs"]["settings"].array(library="np")) == set(
                part["runs"]["settings"].array(library="np")
            )


@pytest.mark.parametrize(
    "command", ["ofilter -f filter.root", "salt -f filter.root --energy 1eV", "hist", "rlim", "rview check"]
)
def test_a_newer_format_is_refused_by_name(old, command):
    (old.dir / "future.root").write_bytes(
        (FOLDER / "raw.root").read_bytes().replace(b'"format":1', b'"format":9')
    )
    assert "future.root: is in format 9" in old(f"{command} future.root", status=1).stderr

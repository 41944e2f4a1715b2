"""uproot and CERN ROOT open every kind of file that Brine writes, and hadd merges them."""

import re
import sys

import numpy as np
import pytest
import uproot
from numpy.testing import assert_allclose, assert_array_equal
from root_peers import ROOT_BIN, dump, flat, read_with_root

DETECTOR = "--sample-rate 125kHz --length 512 --background exp:100Hz:10eV"
SCAN = "saltscan --threshold 4.5sigma --bins 4.5eV:40eV:30 --energies 1eV,2eV,4eV,8eV,16eV --salts 2000"
LIMIT = "--target Si --detector-mass 10g --masses 200MeV,1GeV"
# Each stage, and the file that it reads.
STAGES = {
    "stream": ("traces import --sample-rate 125kHz", "samples.npy"),
    "salted": ("salt -f made.root --energy 8eV", "stream.root"),
    "filtered": ("ofilter -f made.root --chi2", "salted.root"),
    "events": ("trigger --threshold 4.5sigma", "filtered.root"),
    "spectrum": ("hist --bins 4.5eV:40eV:30", "events.root"),
    "filter": ("ofilter design --rise 20us --fall 100us --length 512 --gain 6 --noise", "stream.root"),
    "scan": (SCAN, "unsalted.root"),
    "limit": (f"rlim {LIMIT}", "scan.root"),
}
COMPRESSIONS = {"zlib": 101, "lz4": 401, "zstd": 505, "lzma": 207}
PIPED = [f"{kind}.root" for kind in [*STAGES, "frames", "no-events", "model", "smear"]]
COMPRESSED = [f"{kind}-{compression}.root" for kind in STAGES for compression in COMPRESSIONS]


def samples():
    """Noise with a pulse every 3000 samples, in more than one block."""
    trace = np.random.default_rng(1).normal(1000, 16, 70_000)
    time = np.arange(200)
    for start in range(2000, 68_000, 3000):
        trace[start : start + 200] += 240 * (np.exp(-time / 12.5) - np.exp(-time / 2.5))
    return trace.astype(np.int16)


@pytest.fixture(scope="module")
def files(module_sh):
    np.save(module_sh.dir / "samples.npy", samples())
    run = {kind: command for kind, (command, _) in STAGES.items()}
    module_sh(f"""
        traces sim {DETECTOR} --duration 0.1s --filter-out made.root -o /dev/null
        {run["stream"]} samples.npy | tee stream.root | {run["salted"]} | tee salted.root |
          {run["filtered"]} | tee filtered.root | {run["events"]} | tee events.root |
          {run["spectrum"]} | tee spectrum.root | rview check
        {run["filter"]} stream.root | tee filter.root | rview check
        ofilter -f made.root stream.root | tee unsalted.root | {run["scan"]} | tee scan.root |
          {run["limit"]} | tee limit.root | rview check
        traces sim --frames --frame-time 100us --frame-count 1000 | tee frames.root |
          trigger --threshold 100sigma | tee no-events.root | rview check
        rlim model --frame-time 100us --resolution 1eV --energy 5eV --signal-rate 1kHz | cat > model.root
        printf '%s\\n' 0.35 0.9 > list.txt
        rlim smear --events list.txt --unit keV --exposure 2kg.day --resolution 60eV --threshold 300eV \\
          --max 10keV --target CaWO4 --masses 2GeV,5GeV | cat > smear.root
    """)
    for kind, (command, source) in STAGES.items():
        for compression in COMPRESSIONS:
            module_sh(f"{command} {source} --compress {compression} -o {kind}-{compression}.root")
    return module_sh


@pytest.fixture(scope="module")
def seen_by_root(files):
    return read_with_root(files, *PIPED, *COMPRESSED)


def compare_tree(ours, tree, in_root):
    assert list(in_root) == tree.keys()
    assert list(ours) == (tree.keys() if tree.num_entries else [])
    for name, values in tree.arrays(library="np").items():
        if values.dtype == object:
            assert ours.get(name, []) == list(values) == in_root[name]["loop"]
            continue
        if values.dtype.kind in "iu":  # doubles would hide the low bits
            assert ours.get(name, []) == values.tolist()
        for other in (values, in_root[name]["Draw"], in_root[name]["RDataFrame"]):
            assert_array_equal(flat(other), flat(ours.get(name, [])), err_msg=name)


def compare_histogram(ours, histogram, in_root):
    for content in (histogram.values(flow=True).T, in_root["content"]):
        assert_array_equal(flat(content), flat(ours["content"]))
    assert_array_equal(in_root["error"], flat(ours["error"]))
    lows = [ours[name] for name in ("lo", "xlo", "ylo") if name in ours]
    for low, axis, edges in zip(lows, histogram.axes, in_root["edges"], strict=True):
        assert np.unique(flat(low))[1:].tolist() == axis.edges().tolist() == edges


@pytest.mark.parametrize("name", PIPED + COMPRESSED)
def test_three_readers_agree(files, seen_by_root, name):
    with uproot.open(files.dir / name) as file:
        assert file.keys(cycle=False) == list(seen_by_root[name])
        assert "meta" in file
        for key, in_root in seen_by_root[name].items():
            item, ours = file[key], dump(files, name, key)
            if item.classname == "TTree":
                compare_tree(ours, item, in_root)
            elif item.classname == "TObjString":
                assert ours["value"] == [str(item)] == [in_root]
            elif item.classname == "TGraph":
                for axis in "xy":
                    assert_array_equal(flat(ours.get(axis, [])), item.values(axis))
                    assert_array_equal(flat(ours.get(axis, [])), in_root[axis])
            else:
                compare_histogram(ours, item, in_root)


@pytest.mark.parametrize("compression", COMPRESSIONS)
def test_compression_is_applied_and_changes_no_value(files, compression):
    for kind in STAGES:
        plain, packed = files.dir / f"{kind}.root", files.dir / f"{kind}-{compression}.root"
        assert uproot.open(packed).file.fCompress == COMPRESSIONS[compression]
        assert packed.stat().st_size < plain.stat().st_size
        for key in uproot.open(plain).keys(filter_classname="TTree"):
            got, want = (uproot.open(path)[key].arrays(library="np") for path in (packed, plain))
            np.testing.assert_equal(got, want)


def test_samples_reach_both_readers_unchanged(files, seen_by_root):
    want = samples()
    in_uproot = uproot.open(files.dir / "stream.root")["stream"]["ch0"].array(library="np")
    assert in_uproot.dtype == want.dtype
    for values in (in_uproot, *seen_by_root["stream.root"]["stream"]["ch0"].values()):
        assert_array_equal(values.ravel()[: len(want)], want)


def test_file_that_uproot_added_to_still_goes_through_a_pipe(files):
    files("cp stream.root noted.root")
    with uproot.update(files.dir / "noted.root") as file:
        file["note"] = "checked on Monday"
    assert files("cat noted.root | rview dump note").stdout == "checked on Monday\n"
    files("cat noted.root | ofilter -f made.root | rview dump stream > noted.tsv")
    files("rview dump unsalted.root stream | cmp - noted.tsv")


@pytest.fixture(scope="module")
def runs(module_sh):
    for run in (1, 2, 3):
        module_sh(f"""
            traces sim {DETECTOR} --duration 2s --seed {run} --run {run} --filter-out f.root -o raw{run}.root
            ofilter -f f.root raw{run}.root | {SCAN} -o scan{run}.root --compress zstd
            ofilter -f f.root raw{run}.root | trigger --threshold 4.5sigma | hist > data{run}.root
            salt -f f.root --energy 6eV raw{run}.root | ofilter -f f.root | trigger --threshold 4.5sigma |
              hist > salt{run}.root
        """)
    return module_sh


def hadd(sh, arguments):
    done = sh(f"{ROOT_BIN}/hadd {arguments}")
    complaints = re.findall(r"^(?:Warning|Error).*", done.stderr, re.MULTILINE)
    assert [line for line in complaints if "different compression settings" not in line] == []


def assert_same_limit(sh, merged, separate, flags=""):
    sh(f"rview check {merged}; rlim {merged} {flags} -o a.root; rlim {separate} {flags} -o b.root")
    for tree in ("limit", "response"):
        got, want = (uproot.open(sh.dir / name)[tree].arrays(library="np") for name in ("a.root", "b.root"))
        for column, values in want.items():
            if values.dtype.kind == "f":
                assert_allclose(got[column], values, rtol=1e-12, err_msg=column)
            else:
                assert_array_equal(got[column], values, err_msg=column)
    assert np.isfinite(uproot.open(sh.dir / "a.root")["limit"]["rate"].array(library="np")).any()


@pytest.mark.parametrize("flag", ["-f", "-ff", "-f404"])
def test_merged_scans_give_the_same_limit(runs, flag):
    hadd(runs, f"{flag} two.root scan1.root scan2.root")
    hadd(runs, f"{flag} all.root two.root scan3.root")
    assert_same_limit(runs, "all.root", "scan[123].root", LIMIT)


def test_merged_spectra_give_the_same_limit(runs):
    hadd(runs, "-f data.root data[123].root")
    hadd(runs, "-f salt.root salt[123].root")
    assert_same_limit(runs, "data.root salt.root", "data[123].root salt[123].root")
    runs("hist data[123].root -o sum.root")
    for name in ("spectrum", "livetime"):
        merged, added = (dump(runs, file, name)["content"] for file in ("data.root", "sum.root"))
        assert_allclose(merged, added, rtol=1e-12)


@pytest.mark.parametrize(
    ("stages", "named"),
    [
        ("trigger --threshold 4.5sigma --merge 1ms | hist", "merge"),
        ("trigger --threshold 5sigma | hist", "threshold"),
        ("trigger --threshold 4.5sigma | hist --cut 'amp < 20'", "cut"),
        ("trigger --threshold 4.5sigma | hist --bins 5eV:50eV:9", "bins"),
    ],
)
def test_merge_of_different_settings_is_refused(runs, stages, named):
    runs(f"ofilter -f f.root raw2.root | {stages} > other.root")
    runs(f"{ROOT_BIN}/hadd -f mixed.root data1.root other.root")
    for command in ("rlim mixed.root salt1.root salt2.root -o l.root", "rview check mixed.root"):
        assert named in runs(command, status=1).stderr


def test_merge_that_counts_a_run_twice_is_refused(runs):
    hadd(runs, "-f twice.root scan1.root scan2.root scan1.root")
    assert "twice" in runs("rlim twice.root -o l.root", status=1).stderr


def test_snippets_in_the_manual(sh, checkout):
    page = (checkout / "docs/root.md").read_text()
    blocks = re.findall(r"^```(sh|python|cpp)\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    assert {language for language, _ in blocks} == {"sh", "python", "cpp"}
    for language, code in blocks:
        if language == "sh":
            sh(code)
        elif language == "python":
            (sh.dir / "snippet.py").write_text(code)
            assert sh(f"{sys.executable} snippet.py").stderr == ""
        else:
            (sh.dir / "look.C").write_text(code)
            done = sh(f"{ROOT_BIN}/root -l -b -q look.C")
            assert not re.search("warning|error", done.stderr, re.IGNORECASE), done.stderr
    for script in re.findall(r"^```bash\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        sh(f"PATH=$PATH:{ROOT_BIN}\n{script}")
    assert (sh.dir / "look.pdf").stat().st_size > 0

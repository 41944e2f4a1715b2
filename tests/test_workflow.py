"""The Snakemake workflow gives what one process gives, however it is interrupted."""

import os
import signal
import subprocess
import time

import numpy as np
import pytest
import uproot

SIM = "traces sim -q --sample-rate 125kHz --length 512 --filter-out filter.root"
TRIGGER = "--threshold 4sigma"
SCAN = "--energies 2eV:128eV:13 --bins 4eV:100eV:96 --seed 7"
RLIM = "--target Si --detector-mass 10g --masses 200MeV:400MeV:3"


@pytest.fixture(scope="module")
def snakemake(checkout):
    return f"snakemake -s {checkout}/scripts/workflow/Snakefile --cores 2 --scheduler greedy --configfile"


def assert_same_result(path, expected_path):
    with uproot.open(path) as got, uproot.open(expected_path) as expected:
        assert expected["spectrum"].values().sum() > 10
        assert np.isfinite(expected["limit"]["rate"].array(library="np")).any()
        np.testing.assert_array_equal(
            got["spectrum"].values(flow=True), expected["spectrum"].values(flow=True)
        )
        # Live time is summed in another order, so the last bits may differ.
        for tree in ("limit", "response"):
            for name, values in expected[tree].arrays(library="np").items():
                if values.dtype.kind == "f":
                    np.testing.assert_allclose(
                        got[tree][name].array(library="np"), values, rtol=1e-9, err_msg=name
                    )


def test_200_files_killed_half_way_give_the_limit_of_one_process(sh, snakemake):
    sh(f"""for seed in $(seq 200); do {SIM} --duration 0.2s --seed $seed -o raw$seed.root; done
        ls raw*.root | sort -r >runs.txt
        ofilter -f filter.root raw*.root | saltscan {TRIGGER} {SCAN} | rlim {RLIM} -o direct.root""")
    (sh.dir / "config.yaml").write_text(
        f"files: runs.txt\nfilter: filter.root\nfan_in: 8\ntrigger: {TRIGGER}\nsaltscan: {SCAN}\nrlim: {RLIM}\n"
    )
    sh(f"{snakemake} config.yaml --config results=whole")
    assert_same_result(sh.dir / "whole/limit.root", sh.dir / "direct.root")
    assert len(list((sh.dir / "whole/sums").iterdir())) == 25 + 3 + 1
    assert "<html" in (sh.dir / "whole/report.html").read_text()

    def finished():
        return {path: path.stat().st_mtime_ns for path in sh.dir.glob("results/files/*.root")}

    command = f"{snakemake} config.yaml".split()
    with subprocess.Popen(
        command, cwd=sh.dir, env=sh.env, stderr=subprocess.DEVNULL, start_new_session=True
    ) as run:
        while len(list(sh.dir.glob("results/files/*.root"))) < 100:
            assert run.poll() is None
            time.sleep(0.02)
        os.killpg(run.pid, signal.SIGKILL)
    before = finished()
    assert len(before) < 200
    sh(f"{snakemake} config.yaml")
    assert_same_result(sh.dir / "results/limit.root", sh.dir / "direct.root")
    assert len(before.items() & finished().items()) >= 90


def test_long_chain_with_import_cut_and_spaces_in_names(sh, snakemake):
    sh(f"for seed in 1 2 3; do {SIM} --duration 2s --seed $seed -o raw$seed.root; done")
    for seed in (1, 2, 3):
        with uproot.open(sh.dir / f"raw{seed}.root") as raw:
            samples = raw["stream"]["ch0"].array(library="np").ravel()[:250000]
        samples.astype("<i2").tofile(sh.dir / f"day {seed}.bin")
    (sh.dir / "runs.txt").write_bytes(
        "# run 4\r\nday 1.bin\r\n\r\nday 2.bin\r\nday 3.bin\r\n".encode("utf-16")
    )
    importing, cut = "--format bin --dtype int16 --sample-rate 125kHz", "--cut 'dt_prev > 1ms'"
    (sh.dir / "config.yaml").write_text(
        f"files: runs.txt\nfilter: filter.root\nimport: {importing}\ntrigger: {TRIGGER}\n"
        f"salt_energies: [8eV, 16eV]\nsalt: --rate 100Hz\nhist: {cut}\n"
    )
    sh(f"""{snakemake} config.yaml
        for seed in 1 2 3; do traces import {importing} "day $seed.bin" -o day$seed.root; done
        count() {{ ofilter -f filter.root "$@" | trigger {TRIGGER} | hist {cut}; }}
        salted() {{ salt -f filter.root --rate 100Hz --energy $1 day?.root | count; }}
        rlim <(count day?.root) <(salted 8eV) <(salted 16eV) -o direct.root""")
    assert_same_result(sh.dir / "results/limit.root", sh.dir / "direct.root")


def test_two_channels_with_rivals(sh, snakemake):
    cut, scan = "--cut 'dchi2 > 0'", f"{SCAN} --salts 500"
    sh(f"""for seed in 1 2; do {SIM} --preset bench2 --background exp:30Hz:10eV --duration 1s --seed $seed -o raw$seed.root; done
        ls raw*.root >runs.txt
        ofilter -f filter.root raw*.root | saltscan {TRIGGER} {scan} {cut} | rlim {RLIM} -o direct.root""")
    config = f"files: runs.txt\nfilter: filter.root\ntrigger: {TRIGGER}\nhist: {cut}\n"
    (sh.dir / "config.yaml").write_text(f"{config}saltscan: {scan}\nrlim: {RLIM}\n")
    sh(f"{snakemake} config.yaml")
    assert_same_result(sh.dir / "results/limit.root", sh.dir / "direct.root")

    (sh.dir / "config.yaml").write_text(f"{config}salt_energies: 8eV\nsalt: --as single_left\n")
    assert "as the rival single_left" in sh(f"{snakemake} config.yaml", status=1).stderr
    assert not (sh.dir / "results/limit.root").exists()


def test_a_cut_goes_through_the_scan(sh, snakemake):
    cut, scan = "--cut 'chi2 < 1.04 && !saturated'", "--energies 8eV,32eV --salts 300"
    (sh.dir / "config.yaml").write_text(
        f"files: runs.txt\nfilter: filter.root\nofilter: --chi2 --block 999 --channel ch0\n"
        f"trigger: {TRIGGER}\nhist: {cut}\nsaltscan: {scan}\n"
    )
    sh(f"""for seed in 1 2; do {SIM} --duration 2s --seed $seed -o raw$seed.root; done; ls raw?.root >runs.txt
        {snakemake} config.yaml
        saltscan -f filter.root raw?.root {TRIGGER} {scan} {cut} | rlim -o direct.root
        count() {{ ofilter -f filter.root --chi2 raw?.root | trigger {TRIGGER} | hist "$@"; }}
        count {cut} -o cut.root; count -o uncut.root""")
    assert_same_result(sh.dir / "results/limit.root", sh.dir / "direct.root")
    kept, by_hist, uncut = (
        uproot.open(sh.dir / name)["spectrum"].values().sum()
        for name in ("results/limit.root", "cut.root", "uncut.root")
    )
    assert kept == by_hist < uncut
    assert len(list(sh.dir.glob("results/files/*"))) == 2


@pytest.mark.parametrize(
    ("listing", "extra", "message"),
    [
        ("a.root\n./a.root\n", "", "runs.txt:2: repeats line 1"),
        ("a.root\nb.root\n", "", "runs.txt:2: there is no file"),
        ("a.root\n", "import: --list=more.txt\n", "'import' has --list"),
        ("a.root\n", "results: a{b}\n", "without braces"),
        ("a.root\n", "triger: x\n", "unknown key 'triger'"),
        ("a.root\n", "salt: --seed 2\n", "'salt' has no effect"),
    ],
)
def test_faults_in_the_config_are_named(sh, snakemake, listing, extra, message):
    (sh.dir / "a.root").touch()
    (sh.dir / "runs.txt").write_text(listing)
    (sh.dir / "config.yaml").write_text(f"files: runs.txt\ntrigger: {TRIGGER}\n{extra}")
    assert message in sh(f"{snakemake} config.yaml", status=1).stderr

"""Every file that a job reads decides its result, and nothing else does."""

import dataclasses
import importlib
import os
import random
import shutil

import numpy as np
import pytest
import uproot

SIM = "traces sim -q --sample-rate 125kHz --length 512 --duration 0.5s"
FRAMES = "traces sim -q --frames --frame-count 1e4"


@pytest.fixture(scope="module")
def snakemake(checkout):
    return f"snakemake -s {checkout}/scripts/workflow/Snakefile --cores 2 --scheduler greedy --configfile config.yaml"


def limit(path, branch):
    with uproot.open(path) as file:
        return file["limit"][branch].array(library="np")


def replace_unseen(path, content):
    """Change a file, but neither its date nor its inode."""
    before = path.stat()
    path.write_bytes(content)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_each_changed_input_gives_a_fresh_limit_and_redoes_only_what_depends_on_it(sh, snakemake):
    raw = ["a.root", "b{1}.root", "c.root"]
    sh(f"""{SIM} --seed 1 --filter-out filter.root -o a.root
        {SIM} --seed 2 -o 'b{{1}}.root'; {SIM} --seed 3 -o c.root; {SIM} --seed 4 -o d.root
        {SIM} --seed 5 -o other.root
        ofilter design -q --template filter.root:template --psd filter.root:psd --notch 2kHz --gain 6 \\
          -o notched.root""")
    flags = {
        "trigger": "--threshold 4sigma --veto=veto.txt",
        "saltscan": "--energies 4eV:64eV:5 --salts 2000 --seed 1",
        "rlim": "--spectrum spectrum.txt --unit keV",
    }
    (sh.dir / "veto.txt").write_text("start_s end_s\n0.1 0.2\n")
    (sh.dir / "spectrum.txt").write_text("0.01 1e6\n0.02 1e6\n")

    def edit(name, old, new):
        replace_unseen(sh.dir / name, (sh.dir / name).read_bytes().replace(old, new))

    def outputs():
        return {path: path.stat().st_mtime_ns for path in sh.dir.glob("results/**/*.root")}

    def run():
        """Return the limit, and how many files, sums and limits were made for it."""
        (sh.dir / "runs.txt").write_text("\n".join(raw))
        config = {"files": "runs.txt", "filter": "filter.root", "fan_in": 2, **flags}
        (sh.dir / "config.yaml").write_text("".join(f"{key}: {value}\n" for key, value in config.items()))
        before = outputs()
        sh(f"""{snakemake}
            ofilter -f filter.root {" ".join(raw)} | saltscan {flags["trigger"]} {flags["saltscan"]} |
              rlim {flags["rlim"]} -o fresh.root""")
        (scale,) = limit(sh.dir / "results/limit.root", "scale")
        assert scale == pytest.approx(limit(sh.dir / "fresh.root", "scale")[0], rel=1e-9)
        assert (sh.dir / "results/report.html").stat().st_mtime_ns >= max(outputs().values())
        made = [path.parent.name for path, _ in outputs().items() - before.items()]
        return scale, [made.count(folder) for folder in ("files", "sums", "results")]

    def copy(source, name):
        replace_unseen(sh.dir / name, (sh.dir / source).read_bytes())

    def everything():
        return [len(raw), len(raw) - 1, 1]

    # The files are added as (a + b) + c, or as (a + b) + (c + d).
    changes = [
        ("a raw file", lambda: copy("other.root", "a.root"), lambda: [1, 2, 1]),
        ("the filter", lambda: copy("notched.root", "filter.root"), everything),
        ("the vetoes", lambda: edit("veto.txt", b"0.2", b"0.3"), everything),
        ("the signal", lambda: edit("spectrum.txt", b"1e6", b"1e3"), lambda: [0, 0, 1]),
        ("the list", lambda: raw.append("d.root"), lambda: [1, 2, 1]),
        ("a flag", lambda: flags.update(rlim=flags["rlim"] + " --cl 0.95"), lambda: [0, 0, 1]),
    ]
    random.Random(17).shuffle(changes)
    scale, made = run()
    assert made == everything()
    for what, change, expected in changes:
        change()
        before, (scale, made) = scale, run()
        assert scale != pytest.approx(before, rel=1e-6), what
        assert made == expected(), what

    # Going back finds the old parts, even if every date is new and Snakemake has forgotten everything.
    for path in sh.dir.glob("*.*"):
        path.touch()
    edit("spectrum.txt", b"1e3", b"1e6")
    shutil.rmtree(sh.dir / ".snakemake")
    assert run() == (pytest.approx(scale / 1000), [0, 0, 1])


@pytest.fixture
def plan(sh, checkout, monkeypatch):
    """Makes plans in this process, which is quick."""
    monkeypatch.syspath_prepend(checkout / "scripts/workflow")
    monkeypatch.chdir(sh.dir)
    monkeypatch.setenv("PATH", sh.env["PATH"])
    monkeypatch.setattr("digests.CLOCK_TICK_NS", 0)  # so that hashes are remembered at once
    (sh.dir / "run_Ch0.csmpl").touch()
    (sh.dir / "runs.txt").write_text("run_Ch0.csmpl")
    config = {"files": "runs.txt", "trigger": "--threshold 5sigma"}
    return lambda extra: importlib.import_module("plan").Plan(config | extra)


@pytest.mark.parametrize(
    ("name", "config"),
    [
        ("t.txt", {"saltscan": "--some-new-flag t.txt"}),
        ("t.txt", {"saltscan": "-x=./t.txt"}),
        ("a=b:c, d.txt", {"saltscan": "--x='a=b:c, d.txt':2"}),
        ("t.txt", {"rlim": "--overlay=label=t.txt:column"}),
        ("t.txt", {"rlim": "--x s.txt,t.txt"}),
        ("t.txt", {"saltscan": "--rival single=left:t.txt"}),
        ("t.txt", {"saltscan": "--rival=a=s.txt --rival=b=right:t.txt:2"}),
        ("t.txt", {"filter": "t.txt"}),
        ("t.txt", {"filter": "runs.txt", "ofilter": "--x t.txt"}),
        ("t.txt", {"salt_energies": "5eV", "salt": "--x t.txt"}),
        ("t.txt", {"salt_energies": "5eV", "hist": "--x t.txt"}),
        ("t.txt", {"import": "--segments t.txt"}),
        ("run.par", {"import": ""}),
        ("run_Ch0.par", {"import": ""}),
    ],
)
def test_a_file_counts_however_it_is_named(sh, plan, name, config):
    (sh.dir / name).write_text("1")
    first = plan(config).mark
    assert plan(config).mark == first
    changed_ns = (sh.dir / name).stat().st_ctime_ns
    while (sh.dir / name).stat().st_ctime_ns == changed_ns:
        replace_unseen(sh.dir / name, b"2")
    assert plan(config).mark != first


def test_files_on_one_line_go_to_one_job_and_each_counts(sh, plan):
    for name in ("b.ljh", "a.ljh"):
        (sh.dir / name).write_text("1")
    (sh.dir / "runs.txt").write_text("b.ljh\ta.ljh\n")
    (job,) = (first := plan({"import": ""})).jobs.values()
    assert job.command.startswith(f"traces import {sh.dir}/b.ljh {sh.dir}/a.ljh |")
    (sh.dir / "a.ljh").write_text("22")
    assert plan({"import": ""}).mark != first.mark
    with pytest.raises(Exception, match="several files on a line"):
        plan({})
    (sh.dir / "runs.txt").write_text("b.ljh\ta.ljh\na.ljh\n")
    with pytest.raises(Exception, match="runs.txt:2: repeats line 1"):
        plan({"import": ""})


def test_an_unchanged_file_is_not_read_again(plan, monkeypatch):
    first = plan({}).mark
    monkeypatch.delattr("hashlib.file_digest")
    assert plan({}).mark == first


def test_jobs_on_a_cluster_keep_to_the_first_plan(sh, snakemake):
    sh(f"""for seed in 1 2; do {FRAMES} --seed $seed -o raw$seed.root; done; ls raw?.root >runs.txt
        saltscan raw?.root --threshold 4sigma --energies 8eV | rlim -o fresh.root""")
    (sh.dir / "config.yaml").write_text(
        "files: runs.txt\ntrigger: --threshold 4sigma\nsaltscan: --energies 8eV\n"
    )
    # The cluster is this script. While a job waits in it, the user goes on to the next search.
    (sh.dir / "submit").write_text(
        "rm -f runs.txt; printf 'files: next.txt\\ntrigger: --threshold 9sigma\\nresults: next\\n' >config.yaml\n"
        'sh "$1" >&2; echo 1'
    )
    sh(
        f"{snakemake} --executor cluster-generic --cluster-generic-submit-cmd 'sh submit' --jobs 2 --seconds-between-status-checks 1"
    )
    np.testing.assert_allclose(
        limit(sh.dir / "results/limit.root", "rate"), limit(sh.dir / "fresh.root", "rate"), rtol=1e-9
    )


@pytest.mark.parametrize("when", ["before", "during"])
def test_a_job_fails_if_its_table_is_no_longer_the_planned_one(sh, plan, when):
    (sh.dir / "veto.txt").write_text("1 2")
    (job,) = plan({"saltscan": "--veto veto.txt"}).jobs.values()
    commands = {"before": "printf '1 2' >veto.txt", "during": "printf '1 3' >veto.txt"}
    if when == "before":
        (sh.dir / "veto.txt").write_text("1 3")
    with pytest.raises(SystemExit, match="run_Ch0.csmpl: veto.txt has changed since"):
        dataclasses.replace(job, command=commands[when]).run([])


def test_messages_name_the_raw_file_and_a_failure_leaves_no_old_limit(sh, snakemake):
    sh(f"{FRAMES} -o good.root; echo good.root >runs.txt")
    (sh.dir / "config.yaml").write_text("files: runs.txt\ntrigger: --threshold 4sigma\nsalt_energies: 8eV\n")
    sh(snakemake)
    sh(
        f"cp good.root twin.root; {SIM} -o waves.root; printf 'twin.root\\nwaves.root' >>runs.txt; echo 'fan_in: 2' >>config.yaml"
    )
    said = sh(snakemake, status=1).stderr.replace(f"{sh.dir}/", "").splitlines()
    assert any(line.startswith("waves.root: trigger: stdin") for line in said)
    assert any(line.startswith("hist: ") and "good.root" in line and "twin.root" in line for line in said)
    assert not any(
        (sh.dir / "results" / name).exists() for name in ("limit.root", "limit.tsv", "report.html")
    )

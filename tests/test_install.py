"""The main job runs outside the checkout: from an archive, and from `go install` in a clone."""

import re
import sys
from pathlib import Path

import h5py


def quick_start(checkout):
    return re.search(r"^```sh\n(.*?)^```", (checkout / "README.md").read_text(), re.MULTILINE | re.DOTALL)[1]


def assert_finds_a_limit(sh, checkout, bin_dir):
    sh(f"export PATH={bin_dir}:/usr/bin:/bin; mkdir job; cd job\n{quick_start(checkout)}")
    assert float(sh("rview dump job/limit.root limit --branch xsec").stdout.split()[-1]) < 1e-30


def test_archive(sh, checkout):
    sh(f"""{checkout}/scripts/dist dist "$(go env GOOS)/$(go env GOARCH)"
        (cd dist; shasum -a 256 --check SHA256SUMS)
        tar xzf dist/*.tar.gz; mv brine-* unpacked""")
    unpacked = sh.dir / "unpacked"
    assert "\\-\\-threshold" in (unpacked / "share/man/man1/saltscan.1").read_text().replace("--", "\\-\\-")
    completed = sh("""source unpacked/share/bash-completion/completions/ofilter
        COMP_WORDS=(ofilter design --pretr) COMP_CWORD=2; _brine_ofilter; echo "${COMPREPLY[@]}" """)
    assert completed.stdout == "--pretrigger\n"
    assert "CGO_ENABLED=0" in sh("go version -m unpacked/bin/salt").stdout
    assert_finds_a_limit(sh, checkout, unpacked / "bin")
    with h5py.File(sh.dir / "a.h5", "w") as file:
        file["wave"] = [1.0, 2.0, 3.0]
    # It finds its modules and `traces` by its own place.
    words = "stream a.h5 --dataset wave --sample-rate 1Hz -o a.root"
    assert "3 samples" in sh(f"PATH={Path(sys.executable).parent} unpacked/bin/hdf5-to-brine {words}").stderr


def test_go_install_in_a_clone(sh, checkout):
    sh(
        f"git clone --quiet file://{checkout} clone; GOBIN=$PWD/installed go -C clone install ./cmd/...; rm -rf clone"
    )
    assert_finds_a_limit(sh, checkout, sh.dir / "installed")


def test_demo_prints_a_limit(sh, checkout):
    assert re.search(r"\de-3\d", sh(f"{checkout}/scripts/demo results").stdout)
    assert (sh.dir / "results/report.html").exists()

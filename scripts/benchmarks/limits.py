"""Optimum-interval limits on the CRESST-II Lise events, against DarkLim."""

import os
import shlex
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.integrate
import uproot
from scipy.ndimage import gaussian_filter1d

from .detector import Bench, Floats
from .measure import Usage, median, pipeline
from .report import USAGE_COLUMNS, Unavailable, table, usage_cells, verdict

MASSES_GEV = np.geomspace(0.6, 30, 50)
EXPOSURE_KG_DAY, RESOLUTION_KEV, THRESHOLD_KEV, END_KEV = 52.15, 0.062, 0.307, 40
FORMULA_MASS_U = {"Ca": 40.078, "W": 183.84, "O": 4 * 15.999}
GRID_STEP_KEV = 0.002


@contextmanager
def output_to(path: Path) -> Iterator[None]:
    """Divert what Fortran prints, which does not pass through sys.stdout."""
    saved = os.dup(1)
    with path.open("wb") as log:
        os.dup2(log.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def import_darklim() -> Any:
    os.environ["GFORTRAN_UNBUFFERED_PRECONNECTED"] = "y"
    # DarkLim calls this by a name that SciPy has dropped.
    vars(scipy.integrate)["cumtrapz"] = scipy.integrate.cumulative_trapezoid
    try:
        with warnings.catch_warnings(action="ignore"):
            from darklim import limit
    except ImportError as error:
        raise Unavailable(f"DarkLim is not installed; it needs gfortran ({error})") from error
    # Its look-ups in a database of elements would take minutes. Caching them is in its favour.
    limit._limit.mendeleev.element = cache(limit._limit.mendeleev.element)
    return limit


def darklim_limits(limit: Any, data: Path) -> Floats:
    """DarkLim takes one element, so the compound goes in as a rate function.

    The smearing here is much faster than its own, which is in its favour.
    """
    grid = np.arange(GRID_STEP_KEV / 2, END_KEV + 1, GRID_STEP_KEV)
    weights = {
        element: np.interp(grid, *np.loadtxt(data / f"Lise_eff_AR_{element}.dat").T)
        * (mass_u / sum(FORMULA_MASS_U.values()))
        for element, mass_u in FORMULA_MASS_U.items()
    }

    def detected(mass_gev: float, element: str) -> Floats:
        recoils = limit.drde(grid, mass_gev, 1e-41, tm=element)
        smeared = gaussian_filter1d(recoils, RESOLUTION_KEV / GRID_STEP_KEV, mode="constant", truncate=8)
        return np.asarray(weights[element] * smeared)

    rates = [np.sum([detected(mass, element) for element in weights], axis=0) for mass in MASSES_GEV]
    xsec, _, _ = limit.optimuminterval(
        np.loadtxt(data / "Lise_AR.dat"),
        np.array([THRESHOLD_KEV, END_KEV]),
        np.ones(2),
        MASSES_GEV,
        EXPOSURE_KG_DAY,
        drdefunction=[partial(np.interp, xp=grid, fp=rate) for rate in rates],
    )
    return np.asarray(xsec)


def brine_command(data: Path) -> str:
    folder = shlex.quote(str(data))
    efficiencies = " ".join(f"--efficiency {e}={folder}/Lise_eff_AR_{e}.dat" for e in FORMULA_MASS_U)
    return (
        f"rlim smear --events {folder}/Lise_AR.dat --unit keV {efficiencies} --target CaWO4"
        f" --resolution {RESOLUTION_KEV}keV --threshold {THRESHOLD_KEV}keV --max {END_KEV}keV"
        f" --exposure {EXPOSURE_KG_DAY}kg.day --halo 220,232,544,0.3"
        f" --masses {MASSES_GEV[0]:g}GeV:{MASSES_GEV[-1]:g}GeV:{len(MASSES_GEV)} -o lise.root"
    )


def against_darklim(bench: Bench) -> None:
    """50 masses on the CRESST-II Lise events against DarkLim"""
    data = Path(os.environ["BRINE_DATA"]) / "data" / "cresst-ii"
    if not data.is_dir():
        raise Unavailable(f"no {data}; set BRINE_DATA to the folder that holds data/cresst-ii")
    brine = median(pipeline(brine_command(data)) for _ in range(min(bench.rounds, 3)))
    header, rows = ["program", *USAGE_COLUMNS], [["rlim smear", *usage_cells(brine)]]
    try:
        limit = import_darklim()
    except Unavailable:
        table(header, rows)
        raise
    wall, cpu = time.perf_counter(), time.process_time()
    log = Path("darklim.txt")
    with output_to(log):
        theirs = darklim_limits(limit, data)
    darklim = Usage(time.perf_counter() - wall, time.process_time() - cpu)
    table(header, [*rows, ["DarkLim", *usage_cells(darklim)[:2], ""]])
    verdict("Brine / DarkLim by wall time", darklim.wall_s / brine.wall_s, 1)
    with uproot.open("lise.root") as file:
        ratios = file["limit"]["xsec"].array(library="np") / theirs
    print(
        "Brine's limits over DarkLim's: {:.3f} to {:.3f}, median {:.3f}".format(
            *np.quantile(ratios, [0, 1, 0.5])
        )
    )
    if messages := log.read_text().splitlines():
        print(f"DarkLim printed {len(messages)} lines, the first being: {messages[0].strip()}")

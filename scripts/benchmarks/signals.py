"""The time that limits on each kind of signal take."""

import numpy as np

from .detector import TRIGGER_FLAGS, Bench, Floats
from .measure import median, pipeline, shell
from .report import USAGE_COLUMNS, table, usage_cells, verdict

ALLOWED_S = 10
ELECTRON_MASS_EV = 510_999
ABSORBED = "--dielectric optical.tsv --masses 2eV:40eV:20"
SIGNALS = {
    "nr": "--masses 50MeV:3GeV:20",
    "nr, light mediator": "--mediator light --masses 50MeV:3GeV:20",
    "sd-p": "--signal sd-p --masses 50MeV:3GeV:20",
    "sd-n": "--signal sd-n --masses 50MeV:3GeV:20",
    "electron": "--signal electron --dielectric grid.tsv --masses 1MeV:1GeV:20",
    "electron, light mediator": "--signal electron --mediator light --dielectric grid.tsv --masses 1MeV:1GeV:20",
    "migdal": "--signal migdal --dielectric grid.tsv --masses 20MeV:1GeV:20",
    "dark-photon": f"--signal dark-photon {ABSORBED}",
    "alp": f"--signal alp {ABSORBED}",
}
TOOLS = {
    "rlim": "rlim signals-scan.root --detector-mass 10g",
    "rlim smear": "rlim smear --events signals-events.tsv --exposure 1g.day --resolution 1eV"
    " --threshold 4.5eV --max 1keV",
}


def write_dielectric(path: str, header: str, energy_ev: Floats, *momentum_ev: Floats) -> None:
    """One damped oscillator, which is no real material."""
    q = momentum_ev[0] if momentum_ev else 0
    resonance_ev, width_ev = 4.5 + q**2 / (2 * ELECTRON_MASS_EV), 2 + 0.002 * q
    epsilon = 1 + 16.6**2 / (resonance_ev**2 - energy_ev**2 - 1j * width_ev * energy_ev)
    columns = [column.ravel() for column in (energy_ev, *momentum_ev, epsilon.real, epsilon.imag)]
    np.savetxt(path, np.column_stack(columns), fmt="%.7g", header=header)


def write_inputs(bench: Bench) -> None:
    # The grid is as fine as QCDark2's, the largest that the manual names.
    energies_ev, momenta_ev = np.linspace(0, 50, 501), np.linspace(37.29, 93_260, 1251)
    write_dielectric("optical.tsv", "energy eps1 eps2", energies_ev)
    write_dielectric("grid.tsv", "energy momentum eps1 eps2", *np.meshgrid(energies_ev, momenta_ev))
    np.savetxt("signals-events.tsv", 4.5 + np.random.default_rng(1).exponential(10, 1000), header="energy_eV")
    shell(
        f"saltscan -f filter.root {bench.raw} {TRIGGER_FLAGS} --energies 0.25eV:256eV:40 -o signals-scan.root"
    )


def time_limits(bench: Bench, heading: str, cases: dict[str, str], allowed_s: int) -> None:
    """Times both tools with the flags of each case."""
    write_inputs(bench)
    rows, slowest_s = [], 0.0
    for name, flags in cases.items():
        for tool, command in TOOLS.items():
            stage = f"{command} --target Si {flags} --threads 2 -o signals-limit.root"
            usage = median(pipeline(stage) for _ in range(min(bench.rounds, 3)))
            rows.append([name, tool, *usage_cells(usage)])
            slowest_s = max(slowest_s, usage.wall_s)
    table([heading, "tool", *USAGE_COLUMNS], rows)
    verdict(f"{allowed_s} s over the slowest wall time", allowed_s / slowest_s, 1)


def twenty_masses(bench: Bench) -> None:
    """20 masses of each signal on two threads"""
    time_limits(bench, "signal", SIGNALS, ALLOWED_S)

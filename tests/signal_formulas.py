"""The formulas of docs/signals.md for silicon, on plain grids and in natural units (eV)."""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtr, spherical_jn

LIGHT_KM_S = 299_792.458
V0, EARTH, ESCAPE = np.array([238, 253.7, 544]) / LIGHT_KM_S
ALPHA, ELECTRON, NUCLEON = 1 / 137.036, 510_999, 931.494e6
PER_CM, PER_DAY, KG = 1.973270e-5, 6.582120e-16 / 86_400, 5.609589e35
HALO, CRYSTAL = 0.3e9 * PER_CM**3, 2.33e-3 * KG * PER_CM**3
WEIGHT, GAP = 28.0855, 1.17
HIGHEST_ENERGY, LOWEST_MOMENTUM, HIGHEST_MOMENTUM = 40, 100, 20_000

# A Maxwellian that is cut off, integrated over the directions in the Earth's frame.
SPEEDS = np.linspace(0, ESCAPE + EARTH, 20_001)
SHELLS = np.exp(-((SPEEDS - EARTH) ** 2) / V0**2) - np.exp(-(np.minimum(SPEEDS + EARTH, ESCAPE) ** 2) / V0**2)
SLOWER = cumulative_trapezoid(SHELLS, SPEEDS, initial=0) / np.trapezoid(SPEEDS * SHELLS, SPEEDS)


def eta(speed):
    return SLOWER[-1] - np.interp(speed, SPEEDS, SLOWER)


def reduced(a, b):
    return a * b / (a + b)


def epsilon(energy, momentum=0):
    """No real material. It is bilinear, so a coarse table holds it exactly."""
    return 3 - 0.05 * energy + 1e-4 * momentum + 1j * (0.5 + 0.1 * energy) * (1 - 4e-5 * momentum)


def loss(energy, momentum=0):
    return np.imag(-1 / epsilon(energy, momentum))


def write_tables(folder):
    energies = np.array([0.5, 7, HIGHEST_ENERGY])
    grid = [axis.ravel() for axis in np.meshgrid(energies, [LOWEST_MOMENTUM, 3000, HIGHEST_MOMENTUM])]
    for name, header, axes in (("optical", "energy", [energies]), ("grid", "energy momentum", grid)):
        columns = np.column_stack([*axes, epsilon(*axes).real, epsilon(*axes).imag])
        np.savetxt(folder / f"{name}.tsv", columns, header=f"{header} eps1 eps2")


class Deposits:
    """Events per kg·day at each of some energies, for 1 cm² or a coupling of 1."""

    def __init__(self, energies, per_mass_and_time):
        self.energies, self.rates = np.ravel(energies), np.ravel(per_mass_and_time) * KG / PER_DAY
        self.total = self.rates.sum()

    def seen(self, lo, hi, resolution, least=0):
        inside = ndtr((hi - self.energies) / resolution) - ndtr((lo - self.energies) / resolution)
        return np.sum(self.rates * inside * (self.energies >= least))

    def share_below(self, energies):
        order = np.argsort(self.energies)
        return np.interp(energies, self.energies[order], np.cumsum(self.rates[order]) / self.total)


def cells(lo, hi, count):
    """The middles and widths of cells that are even in the logarithm."""
    edges = np.geomspace(lo, hi, count + 1)
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges)


def per_recoil_energy(mass):
    return HALO / mass / PER_CM**2 / (2 * reduced(mass, NUCLEON) ** 2)


def helm(momentum):
    radius_fm = np.sqrt((1.23 * WEIGHT ** (1 / 3) - 0.6) ** 2 + 7 / 3 * (np.pi * 0.52) ** 2 - 5 * 0.9**2)
    per_fm = momentum / 197.327e6
    return (3 * spherical_jn(1, per_fm * radius_fm) / (per_fm * radius_fm)) ** 2 * np.exp(
        -((0.9 * per_fm) ** 2)
    )


def recoils(mass, weight, lowest, factor):
    nucleus = weight * NUCLEON
    energies, widths = cells(lowest, 2 * (reduced(mass, nucleus) * SPEEDS[-1]) ** 2 / nucleus, 20_000)
    q = np.sqrt(2 * nucleus * energies)
    return Deposits(
        energies, per_recoil_energy(mass) * factor(q) * eta(q / (2 * reduced(mass, nucleus))) * widths
    )


def mediated(mass, mediator, lowest=0.1):
    def factor(q):
        return WEIGHT**2 * helm(q) * (((mass * V0) ** 2 + mediator**2) / (q**2 + mediator**2)) ** 2

    return recoils(mass, WEIGHT, lowest, factor)


def spin_dependent(mass, mean_spin):
    def factor(q):
        shell = spherical_jn(0, q / 197.327e6 * 1.2 * 29 ** (1 / 3)) ** 2
        return 0.04683 * 29 / WEIGHT * 4 / 3 * 1.5 / 0.5 * mean_spin**2 * shell

    return recoils(mass, 29, 1e-5, factor)


def electrons(mass, mediator=None, gap=GAP):
    energies, widths = cells(gap, HIGHEST_ENERGY, 1500)
    q, steps = cells(LOWEST_MOMENTUM, HIGHEST_MOMENTUM, 500)  # none that is lower reaches the gap
    form = 1 if mediator is None else ((ALPHA * ELECTRON) ** 2 + mediator**2) / (q**2 + mediator**2)
    w = energies[:, None]
    integral = np.sum(q**3 * form**2 * loss(w, q) * eta(w / q + q / (2 * mass)) * steps, axis=1)
    scale = HALO / mass / PER_CM**2 / (8 * np.pi**2 * ALPHA * reduced(mass, ELECTRON) ** 2 * CRYSTAL)
    return Deposits(energies, scale * integral * widths)


def migdal(mass):
    nucleus = WEIGHT * NUCLEON
    w, w_widths = (column[:, None] for column in cells(GAP, HIGHEST_ENERGY, 400))
    k, steps = cells(1, HIGHEST_MOMENTUM, 1000)
    integral = np.sum(k**2 * 4**2 * loss(w, np.maximum(k, LOWEST_MOMENTUM)) * steps, axis=1, keepdims=True)
    chance = 4 * ALPHA / (3 * np.pi**2 * w**4 * nucleus) * integral
    recoil, widths = cells(0.12, 2 * (reduced(mass, nucleus) * SPEEDS[-1]) ** 2 / nucleus, 400)
    q = np.sqrt(2 * nucleus * recoil)
    elastic = per_recoil_energy(mass) * WEIGHT**2 * helm(q) * eta(q / (2 * reduced(mass, nucleus)) + w / q)
    return Deposits(w + recoil, elastic * chance * recoil * widths * w_widths)


def dark_photon(mass):
    return Deposits(mass, HALO / CRYSTAL * loss(mass))


def axion_like(mass, density):
    return Deposits(
        mass, HALO / density * 3 * mass**2 * epsilon(mass).imag / (16 * np.pi * ALPHA * ELECTRON**2)
    )

"""What deposits energy in a toy detector. Energies are in eV, which is also σ."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SILICON_MEV = 28.085 * 931.494
LIGHT_KM_S = 299792.458
CIRCULAR_KM_S, EARTH_KM_S, ESCAPE_KM_S = 238, 253.7, 544

BACKGROUND_HZ, BACKGROUND_MEAN_EV = 10, 10


class Signal(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def rlim_flags(self) -> str: ...

    @property
    def salt_energies(self) -> str:
        """A grid that reaches twice the highest energy, as the pair term needs."""

    def draw(self, rng: np.random.Generator, count: int) -> Array: ...


@dataclass(frozen=True)
class Line:
    energy_ev: float

    @property
    def name(self) -> str:
        return f"{self.energy_ev:g} σ line"

    @property
    def rlim_flags(self) -> str:
        return f"--energies {self.energy_ev}eV"

    @property
    def salt_energies(self) -> str:
        return f"{self.energy_ev / 2}eV:{self.energy_ev * 2}eV:5"

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return np.full(count, float(self.energy_ev))


@dataclass(frozen=True)
class Recoils:
    """Elastic scattering on silicon, particle by particle. Below 1 GeV the form factor is 1."""

    mass_mev: float

    @property
    def name(self) -> str:
        return f"{self.mass_mev:g} MeV"

    @property
    def rlim_flags(self) -> str:
        halo = f"{CIRCULAR_KM_S},{EARTH_KM_S},{ESCAPE_KM_S},0.3"
        return f"--target Si --detector-mass 10g --masses {self.mass_mev}MeV --halo {halo}"

    @property
    def salt_energies(self) -> str:
        top_ev = 2.2 * self.head_on_ev * (EARTH_KM_S + ESCAPE_KM_S) ** 2
        return f"{top_ev / 30:.4g}eV:{top_ev:.4g}eV:14"

    @property
    def head_on_ev(self) -> float:
        """The recoil from a head-on collision at 1 km/s."""
        reduced_mev = 1 / (1 / self.mass_mev + 1 / SILICON_MEV)
        return 2e6 * reduced_mev**2 / SILICON_MEV / LIGHT_KM_S**2

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        speeds = np.empty(0)
        while len(speeds) < count:
            galactic = rng.normal(0, CIRCULAR_KM_S / np.sqrt(2), (3, 3 * count))
            speed = np.linalg.norm(galactic + np.array([[EARTH_KM_S], [0], [0]]), axis=0)
            bound = np.linalg.norm(galactic, axis=0) < ESCAPE_KM_S
            collides = rng.uniform(0, EARTH_KM_S + ESCAPE_KM_S, len(speed)) < speed
            speeds = np.append(speeds, speed[bound & collides])
        return self.head_on_ev * speeds[:count] ** 2 * rng.random(count)


def draw_background(rng: np.random.Generator, count: int) -> Array:
    return rng.exponential(BACKGROUND_MEAN_EV, count)

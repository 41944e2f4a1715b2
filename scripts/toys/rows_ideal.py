"""Rows for detectors that are just what the analysis takes them for."""

from dataclasses import replace

from .detectors import FRAMES, WAVEFORM, Detector
from .search import Row
from .signals import Line, Recoils, Signal

DETECTORS: list[Detector] = [FRAMES, WAVEFORM]
FEW_SALTS = "--salts 1000"

GRID_SIGNALS: list[Signal] = [Line(3), Line(10), Recoils(150)]
BELOW_THE_CEILING = [
    Row(detector, signal, pile_up, background=background)
    for detector in DETECTORS
    for signal in GRID_SIGNALS
    for pile_up in (1e-4, 1e-3, 1e-2, 0.09)
    for background in (False, True)
]

CROWDS: list[tuple[Signal, float]] = [(Line(3), 2), (Line(1), 20), (Recoils(50), 2), (Recoils(200), 20)]
HEAVY_PILE_UP = [
    Row(replace(detector, seconds=detector.seconds / 5), signal, pile_up, salts=FEW_SALTS)
    for detector in DETECTORS
    for signal, pile_up in CROWDS
] + [
    # Over half of these toys hold no pulse, though on average pulses dominate the variance.
    Row(detector, Line(3000), 5e-5 / detector.seconds, salts=FEW_SALTS)
    for detector in DETECTORS
]

OTHER_SETTINGS = [
    Row(FRAMES, Recoils(100), 0.02),
    Row(FRAMES, Line(10), 8e-6),
    Row(FRAMES, Line(5), 0.01, "300 salts at 2 energies", salt_energies="5eV,10eV", salts="--salts 300"),
    Row(FRAMES, Recoils(300), 0.003, "1000 salts an octave", salt_energies="1eV:128eV:8", salts=FEW_SALTS),
    Row(FRAMES, Line(6), 1e-3, "`--method maxgap`", rlim="--method maxgap", slack=20),
    Row(FRAMES, Line(6), 1e-3, "`--window 5eV:9eV`", rlim="--window 5eV:9eV"),
    Row(FRAMES, Line(5), 0.05, "largest of 10", trigger="--mode frame --merge 10samples"),
    Row(WAVEFORM, Line(5), 0.03, "`--mode gap --merge 1ms`", trigger="--mode gap --merge 1ms"),
    Row(WAVEFORM, Line(50), 0.01),
    Row(replace(WAVEFORM, seconds=2), Line(10), 0.05, "100,000 salts in 2 s", salts="--salts 1e5"),
    Row(WAVEFORM, Line(5), 0.01, "salts at 5 σ alone", salt_energies="5eV"),
]

ABSENT_SIGNALS: list[Signal] = [*map(Line, (1, 2, 3, 6)), *map(Recoils, (50, 80, 150))]
WITHOUT_SIGNAL = [
    Row(
        replace(detector, seconds=20 * detector.seconds),
        signal,
        0,
        background=background,
        salts="--salts 2e5",
    )
    for detector in DETECTORS
    for signal in ABSENT_SIGNALS
    for background in (False, True)
]

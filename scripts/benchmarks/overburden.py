"""The time that bands under an overburden take."""

from .detector import Bench
from .signals import SIGNALS, time_limits

ALLOWED_S = 30
SITE = "--overburden air:1033g/cm2,Cu:44.8g/cm2 --latitude 37.9 --hour mean"


def twenty_bands(bench: Bench) -> None:
    """20 masses under an overburden on two threads"""
    cases = {model: f"{SIGNALS['nr']} {SITE} --transport {model}" for model in ("unscattered", "straight")}
    time_limits(bench, "transport", cases, ALLOWED_S)

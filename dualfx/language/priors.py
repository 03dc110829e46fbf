"""A prior belief about one value, as a plain record."""

from dataclasses import dataclass

FAMILIES = ("beta", "gamma", "normal", "uniform", "inverse_gamma", "inverse_gamma_2", "weibull")


@dataclass(frozen=True)
class Prior:
    """A distribution given by its mean and standard deviation, as in Dynare.

    `family` is "beta", "gamma", "normal", "uniform", "inverse_gamma" (on a standard deviation, Dynare's
    type 1), "inverse_gamma_2" or "weibull". `lower` and `upper` cut the distribution off. `support` moves
    its ends, like Dynare's third and fourth parameters. `start` is a first value for a search.
    """

    family: str
    mean: float
    sd: float
    lower: float | None = None
    upper: float | None = None
    support: tuple[float | None, float | None] | None = None
    start: float | None = None

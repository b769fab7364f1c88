"""SciPy's two kinds of distribution behind one interface, and the refusal of the unfit."""

import warnings
from typing import Any

import numpy as np

from gmlib._inputs import Rng, as_generator
from gmlib._shared import Array


class Law:
    """A frozen distribution, such as `stats.lognorm(1)`, or a newer one such as `stats.Uniform`."""

    def __init__(self, given: Any) -> None:
        self.given = given
        self._family = getattr(given, "dist", given)
        self._is_frozen = hasattr(given, "ppf")
        self._check_kind()
        low, high = given.support()
        if np.ndim(low) or np.isnan(low):
            raise ValueError("The distribution needs one valid value for each of its parameters.")
        if low < 0:
            raise ValueError(
                f"The distribution reaches below zero, to {low:g}, and incomes cannot. Shift it, "
                f"or cut it with {self.truncated('lb=0')}."
            )
        self.low = float(low)
        self.high = float(high)
        self.has_density = self.defines("_pdf", "_logpdf")  # SciPy's stand-in is rough in the tails
        self.cdf = given.cdf
        self.logpdf = given.logpdf
        self.ppf = given.ppf if self._is_frozen else given.icdf
        self.sf = given.sf if self._is_frozen else given.ccdf

    def _check_kind(self) -> None:
        is_class = isinstance(self.given, type)
        lineage = self.given.__mro__ if is_class else type(self._family).__mro__
        if {kind.__name__ for kind in lineage} & {"rv_discrete", "DiscreteDistribution"}:
            raise ValueError(
                "The distribution is discrete. Give its values to gm.Empirical, each as often as "
                "its probability asks, or a large sample from it."
            )
        if is_class:
            raise ValueError(
                "This is a family of distributions. Call it with its parameters, as in "
                "stats.make_distribution(stats.lognorm)(s=1)."
            )
        if getattr(self.given, "numargs", 0):
            example = f"stats.{self.given.name}({self.given.shapes})"
            raise ValueError(f"Give the family its parameters, as in {example}.")

    def defines(self, *methods: str) -> bool:
        """Say whether its family has one of the formulas that `rv_continuous` lets it supply."""
        stand_ins = ("rv_continuous", "rv_generic")
        lineage = [kind for kind in type(self._family).__mro__ if kind.__name__ not in stand_ins]
        return not self._is_frozen or any(set(methods) & set(vars(kind)) for kind in lineage)

    def truncated(self, limit: str) -> str:
        """Return the code that cuts it. `stats.truncate` takes only the newer kind."""
        from scipy import stats  # slow to import

        if isinstance(self.given, stats.Mixture):
            return f"stats.truncate(component, {limit}) for each of its components"
        if not self._is_frozen:
            return f"stats.truncate(distribution, {limit})"
        names = [*(self._family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        values = dict(zip(names, getattr(self.given, "args", ()), strict=False))
        values |= getattr(self.given, "kwds", {})
        loc = float(values.pop("loc", 0))
        scale = float(values.pop("scale", 1))
        shapes = ", ".join(f"{name}={float(value)!r}" for name, value in values.items())
        is_scipys = type(getattr(stats, self._family.name, None)) is type(self._family)
        family = f"stats.{self._family.name}" if is_scipys else "family"
        code = f"stats.make_distribution({family})({shapes})"
        if scale != 1:
            code += f" * {scale!r}"
        if loc != 0:
            code += f" + {loc!r}"
        return f"stats.truncate({code}, {limit})"

    def moment(self, name: str) -> float:
        """Return its own "mean" or "variance", or NaN if it has none to trust."""
        if not self.defines("_stats", "_munp"):  # SciPy's own integral is slow, and no surer
            return np.nan
        try:
            with warnings.catch_warnings(action="error"):
                if self._is_frozen:
                    return float(self.given.mean() if name == "mean" else self.given.var())
                return float(getattr(self.given, name)(method="formula"))
        except (Warning, ArithmeticError, ValueError, RuntimeError):
            return np.nan

    def sample(self, size: int | tuple[int, ...], rng: Rng) -> Array:
        """Draw independent values."""
        if self._is_frozen:
            return np.asarray(self.given.rvs(size=size, random_state=as_generator(rng)), float)
        return np.asarray(self.given.sample(size, rng=as_generator(rng)), float)

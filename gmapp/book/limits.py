"""The values that a chapter's parameters may have: notebooks/limits.toml, and a few rules."""

import tomllib
from typing import Any

from gmapp.book.parameters import LONGEST_RUN, is_finite, is_list, wrong_kind
from gmapp.bundled import NOTEBOOKS


def _entries(value: Any) -> list[Any]:
    return [entry for item in value for entry in _entries(item)] if is_list(value) else [value]


def limits_of(chapter: str) -> dict[str, list[float]]:
    """Return the lowest and the highest value of each parameter, from limits.toml."""
    sections = tomllib.loads((NOTEBOOKS / "limits.toml").read_text(encoding="utf-8"))
    return dict(sections["all"] | sections.get(chapter, {}))


def _check_exponents(parameters: dict[str, Any]) -> None:
    """Refuse exponents for which an index of two attributes is infinite or always 0."""
    aversions = parameters["aversions"]
    for aversion, name in zip(aversions, ["shapes", "health_shapes"], strict=True):
        smallest = min(parameters[name])
        if aversion >= smallest:
            raise ValueError(
                f"The parameter aversions has {aversion:g}, and the smallest of {name} is "
                f"{smallest:g}. Keep the aversion below that shape, or the entropy index is "
                "infinite."
            )
    for name in ("powers", "aversions"):
        if max(parameters[name]) < 0.001:
            raise wrong_kind(name, "at least one number of 0.001 or more", parameters[name])


def _check_range(name: str, value: Any, chapter: str, limits: dict[str, list[float]]) -> None:
    fewest, most = limits.get(f"len({name})", (0, LONGEST_RUN))
    if is_list(value) and not fewest <= len(value) <= most:
        count = f"{fewest} to {most:,}" if fewest < most else most
        raise wrong_kind(name, f"{count} entries in chapter {chapter}", value)
    if name not in limits:
        return
    low, high = limits[name]
    whole = isinstance(low, int)
    kind = "whole numbers" if whole else "numbers"
    for entry in _entries(value):
        if not (is_finite(entry) and low <= entry <= high) or (whole and entry % 1):
            raise wrong_kind(name, f"{kind} from {low:,} to {high:,} in chapter {chapter}", entry)


def _check_mixtures(parameters: dict[str, Any]) -> None:
    weights = parameters.get("weights", [1])
    if abs(sum(weights) - 1) > 1e-9:
        raise wrong_kind("weights", "numbers that sum to 1", weights)
    for name, value in parameters.items():
        if not name.endswith("shapes"):
            continue
        mixtures = value if any(map(is_list, value)) else [value]
        for shapes in mixtures:
            if len(shapes) != len(weights):
                raise wrong_kind(name, f"one shape for each of the weights {weights}", shapes)


def check_limits(chapter: str, parameters: dict[str, Any]) -> None:
    """Refuse, by name, a parameter that is past limits.toml or contradicts another."""
    limits = limits_of(chapter)
    for name, value in parameters.items():
        if value is not None:
            _check_range(name, value, chapter, limits)
    _check_mixtures(parameters)
    if "aversions" in parameters:
        _check_exponents(parameters)
    if parameters.get("workers") == 0:
        raise wrong_kind("workers", "a number of processes, or -1 for every core", 0)

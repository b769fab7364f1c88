"""The recorded releases, and what it means for one to be kept."""

import json

import pytest
from releases import record

VERSIONS = sorted(path.parent.name for path in record.HERE.glob("*/expected.json"))
PROGRAMS = {version: record.program_of(version) for version in VERSIONS}
EXPECTED = {
    version: json.loads((record.HERE / version / "expected.json").read_text(encoding="utf-8"))
    for version in VERSIONS
}
SOURCES = {  # of each version's program, with the earlier ones
    version: "".join(
        (record.HERE / v / "program.py").read_text(encoding="utf-8")
        for v in VERSIONS
        if v <= version
    )
    for version in VERSIONS
}
# These standard errors come from mixtures refitted to resamples, which stop short of the maximum.
# They lie within 7e-4 of those of 0.1.0, which refitted in full.
TOLERANCES = {"corrections/interval/rows/se": 2e-3}


def _identified(fit):
    """This fit's two shapes are equal, so its weights depend on the processor's rounding."""
    weights, shapes, *rest = fit
    return [sum(weights), sum(w * a for w, a in zip(weights, shapes, strict=True)), *rest]


def assert_kept(found, expected, where=""):
    """Output may gain keys and later columns. It may lose or change nothing."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert key in found, f"{where} has lost {key!r}"
            now = found[key][: len(value)] if key == "columns" else found[key]
            if f"{where}/{key}" == "paper/fit":
                now, value = _identified(now), _identified(value)
            assert_kept(now, value, f"{where}/{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), where
        for now, value in zip(found, expected, strict=True):
            assert_kept(now, value, where)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=TOLERANCES.get(where, 1e-4), abs=1e-7), where
    else:
        assert found == expected, where


def assert_printed(lines, numbers):
    """Each number is shown to 1e-4, or to its last digit where it was printed with fewer."""
    shown = [float(text.replace(",", "")) for text in record.NUMBER.findall("\n".join(lines))]
    assert numbers
    for text in numbers:
        value, digit = float(text.replace(",", "")), 10.0 ** -len(text.partition(".")[2])
        slack = max(1e-4 * max(1, abs(value)), digit / 2)
        assert any(abs(value - now) <= 1.001 * slack for now in shown), text

"""SciPy's distributions as populations, against reference values, closed forms and simulation."""

import numpy as np
import pandas as pd
import pytest
from common import ROOT, SIX, log_uniform
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import special, stats
from scipy.stats._distr_params import distcont

import gmlib as gm
from gmlib._named import as_indices

REFERENCE = pd.read_csv(ROOT / "tests/data/distributions.csv")
SLOW_DENSITY = {"studentized_range", "ksone", "kstwo", "gausshyper", "irwinhall", "rel_breitwigner"}
NO_MEAN = {"alpha", "foldcauchy", "halfcauchy", "kappa3", "levy"}
POSITIVE = [
    getattr(stats, name)(*arguments)
    for name, arguments in distcont
    if name not in SLOW_DENSITY and getattr(stats, name).support(*arguments)[0] >= 0
]
MORE = [gm.entropy(2), gm.entropy(0.5), gm.entropy(-0.3), gm.top_share(0.1), gm.atkinson(2)]


@pytest.mark.parametrize(
    ("family", "arguments"), sorted(set(zip(REFERENCE.scipy, REFERENCE.arguments, strict=True)))
)
def test_the_reference_values(family, arguments):
    law = getattr(stats, family)(*map(float, arguments.split()))
    rows = REFERENCE[(REFERENCE.scipy == family) & (REFERENCE.arguments == arguments)]
    for name, some in rows.groupby("index"):
        [index] = as_indices(name)
        assert index.population(law) == pytest.approx(some.population.iloc[0], abs=1e-9)
        assert index.bias(law, some.n) == pytest.approx(some.bias.to_numpy(), abs=1e-9)


@settings(max_examples=12)
@given(log_uniform(0.7, 500), log_uniform(1e-6, 1e6), st.sampled_from([2, 7, 300, 10**6]))
def test_scipys_gamma_is_our_gamma(shape, scale, n):
    law, ours = stats.gamma(shape, scale=scale), gm.GammaMixture([1], [shape], 1 / scale)
    for index in SIX + MORE:
        assert index.population(law) == pytest.approx(index.population(ours), rel=1e-8)
        assert index.expectation(law, n) == pytest.approx(index.expectation(ours, n), rel=1e-7)
    for index in SIX:
        assert index.sd(law, 7) == pytest.approx(index.sd(ours, 7), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("law", POSITIVE, ids=lambda law: law.dist.name)
def test_each_of_scipys_families_is_right_or_refused(law):
    if law.dist.name in NO_MEAN:
        with pytest.raises(ValueError, match="no mean"):
            gm.gini.population(law)
        return
    x = law.rvs((3000, 6), random_state=0)
    for index in (gm.theil_t, gm.gini, gm.atkinson_inf, gm.bottom_share(0.4)):
        values = index(x, axis=1)
        assert abs(values.mean() - index.expectation(law, 6)) < 4.5 * stats.sem(values)


@pytest.mark.parametrize(
    ("new", "frozen"),
    [
        (stats.exp(stats.Normal()), stats.lognorm(1)),
        (3 * stats.Uniform(a=1, b=2) + 1, stats.uniform(4, 3)),
        (stats.truncate(stats.Normal(), 0), stats.halfnorm()),
        (stats.rv_histogram(([1, 1], [0, 1, 2])), stats.uniform(0, 2)),
    ],
)
def test_the_newer_objects(new, frozen):
    for index in [*SIX, gm.top_share(0.2)]:
        assert index.bias(new, 9) == pytest.approx(index.bias(frozen, 9), abs=1e-9)
    study = gm.simulate({"a": new}, 9, 4000, methods=(), indices="gini", rng=0).iloc[0]
    assert abs(study.bias - gm.gini.bias(frozen, 9)) < 4.5 * study.bias_se


@pytest.mark.parametrize(
    "law",
    [
        stats.gamma(0.1, loc=5, scale=3),
        stats.beta(0.3, 0.2, 1, 4),
        stats.Mixture([stats.Uniform(a=1, b=2), stats.Uniform(a=50, b=51)], weights=[0.9, 0.1]),
    ],
    ids=["a pole at loc", "two poles", "a gap"],
)
def test_awkward_densities(law):
    variance = law.var() if hasattr(law, "var") else law.variance()
    assert gm.vmr.population(law) == pytest.approx(variance / law.mean(), rel=1e-7)
    study = gm.simulate({"a": law}, 5, 20_000, methods=(), indices=SIX, rng=0)
    assert (abs(study.bias - [i.bias(law, 5) for i in SIX]) < 4.5 * study.bias_se).all()


def test_the_lower_end_of_the_support_sets_a_infinity():
    assert gm.atkinson_inf.population(stats.expon(loc=3)) == pytest.approx(1 - 3 / 4)


@pytest.mark.parametrize("tail", [1.1, 1.5, 2])
def test_a_moment_that_diverges_is_infinite(tail):
    law = stats.pareto(tail)
    for index in (gm.vmr, gm.entropy(2), gm.entropy(3)):
        assert (index.population(law), index.bias(law, 20)) == (np.inf, -np.inf)
    assert gm.vmr.sd(law, 20) == gm.entropy(-1).sd(law, 20) == gm.vmr.mse(law, 20) == np.inf
    assert gm.entropy(-1).population(stats.uniform()) == np.inf


@pytest.mark.parametrize("index", [gm.theil_t, gm.theil_l, gm.gini, gm.entropy(2)], ids=repr)
def test_the_spread_of_an_estimate_under_a_heavy_tail(index):
    law = stats.pareto(1.5)
    squares = (
        index(law.rvs((100_000, 8), random_state=0), axis=1) - index.expectation(law, 8)
    ) ** 2
    assert abs(squares.mean() - index.sd(law, 8) ** 2) < 4.5 * stats.sem(squares)


@pytest.mark.parametrize(
    "call",
    [
        lambda: gm.vmr.population(stats.pareto(2.01)),
        lambda: gm.theil_t.population(stats.pareto(1.01)),
        lambda: gm.theil_l.population(stats.gamma(0.01)),
    ],
)
def test_a_value_that_floats_cannot_reach_warns(call):
    with pytest.warns(RuntimeWarning, match="may be off"):
        call()


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.pareto(1), "no mean"),
        (stats.lomax(0.5), "no mean"),
        (stats.norm(100), "below zero"),
        (stats.Normal(), "below zero"),
        (stats.expon(loc=-1), "below zero"),
        (stats.poisson(3), "discrete.*Empirical"),
        (stats.Binomial(n=5, p=0.5), "discrete.*Empirical"),
        (stats.lognorm, "its parameters"),
        (stats.lognorm(-1), "one valid value"),
        (stats.lognorm([1, 2]), "one valid value"),
    ],
)
def test_what_is_refused(law, message):
    with pytest.raises(ValueError, match=message):
        gm.gini.bias(law, 5)


def test_the_lorenz_curve_of_a_pareto():
    people, income = gm.plot.lorenz(stats.pareto(1.5), ax=Figure().subplots()).lines[0].get_data()
    some = people < 0.999
    assert income[some] == pytest.approx(1 - (1 - people[some]) ** (1 / 3), abs=1e-6)


@pytest.mark.parametrize(
    ("weight", "mu", "sigma"),
    [(1e-4, 10, 0.005), (1e-8, 18, 0.003), (1e-3, -9, 1e-3), (1e-12, 30, 0.01), (0.002, 2, 1e-4)],
)
def test_a_small_narrow_component_is_found(weight, mu, sigma):
    w, mus, sigmas = np.array([1 - weight, weight]), np.array([0, mu]), np.array([1, sigma])
    law = stats.Mixture(
        [stats.exp(stats.Normal(mu=m, sigma=s)) for m, s in zip(mus, sigmas, strict=True)],
        weights=w,
    )
    income = w * np.exp(mus + sigmas**2 / 2)
    theil_t = income @ (mus + sigmas**2) / income.sum() - np.log(income.sum())
    assert gm.theil_t.population(law) == pytest.approx(theil_t, rel=1e-7)
    assert gm.theil_l.population(law) == pytest.approx(np.log(income.sum()) - w @ mus, rel=1e-7)


def test_a_mean_that_the_density_belies_gets_a_warning_with_no_bound():
    class Wrong(stats.rv_continuous):
        _pdf, _cdf, _ppf = stats.expon._pdf, stats.expon._cdf, stats.expon._ppf

        def _stats(self):
            return 3, 1, 0, 0

    with pytest.warns(RuntimeWarning, match=r"^Gini may be off\D*$"):
        gm.gini.population(Wrong(a=0)())


@pytest.mark.parametrize(
    ("law", "mean_difference"), [(stats.uniform(1e9, 1), 1 / 3), (stats.expon(1e8, 2), 2)]
)
def test_a_narrow_distribution_far_from_zero(law, mean_difference):
    assert gm.vmr.population(law) == pytest.approx(law.var() / law.mean(), rel=1e-5, abs=0)
    assert gm.gini.population(law) == pytest.approx(
        mean_difference / 2 / law.mean(), rel=1e-5, abs=0
    )


@pytest.mark.parametrize(
    ("cdf", "known"),
    [
        (lambda x: 1 - np.exp(-x), stats.expon()),
        (lambda x: 1 - (1 + x) ** -6.0, stats.lomax(6)),
        (lambda x: special.ndtr(np.log(x / 1e4)), stats.lognorm(1, scale=1e4)),
    ],
)
def test_a_subclass_with_only_a_distribution_function(cdf, known):
    law = type("Own", (stats.rv_continuous,), {"_cdf": lambda self, x: cdf(x)})(a=0)()
    law.mean = law.var = lambda: pytest.fail("SciPy's general integral takes seconds")
    for index in (gm.gini, gm.theil_t):
        assert index.bias(law, 10) == pytest.approx(index.bias(known, 10), abs=1e-6)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.expon(1e9, 1e-6), "too narrow for floating point"),
        (stats.make_distribution(stats.lognorm), "Call it with its parameters"),
        (stats.Uniform, "Call it with its parameters"),
    ],
)
def test_what_floats_or_scipy_cannot_give(law, message):
    with pytest.raises(ValueError, match=message):
        gm.gini.population(law)


@pytest.mark.parametrize(
    "distribution",
    [
        stats.norm(3, 2),
        stats.t(df=5, loc=1),
        stats.pareto(0.9, scale=10),
        stats.Normal(mu=1, sigma=1),
    ],
)
def test_the_advice_to_truncate_runs(distribution):
    with pytest.raises(ValueError, match=r"stats\.truncate") as refusal:
        gm.gini.population(distribution)
    advice = "stats.truncate" + str(refusal.value).partition("stats.truncate")[2].rstrip(".")
    assert 0.2 < gm.gini.population(eval(advice)) < 0.95

"""Unequal groups, covariates, more than two levels, and phases."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as formulas
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.oneway import anova_oneway

from experiments.unequal_groups import study
from kcdet.analysis import group_tests, linear, permutations
from kcdet.analysis.design import find_covariates, find_design
from kcdet.analysis.linear import between
from kcdet.analysis.selection import chosen_measures
from kcdet.core.errors import KcdetError, KcdetWarning
from kcdet.core.messages import collect_messages
from tests.analysis.test_group_tests import table

TESTS = group_tests.Tests(500)


def compared(labels, values, *covariates, test=TESTS.measures):
    design = find_design(labels, "side", None, find_covariates(labels, covariates))
    return test(table(values), design).table


def test_a_small_group_with_more_spread_keeps_the_error_rate():
    rng = np.random.default_rng(0)
    alarms = 0
    for seed in range(200):
        small, large = rng.normal(0, 3, (6, 10)), rng.normal(size=(24, 10))
        shuffled = permutations.of_groups(between([small, large]), 199, seed)
        alarms += (permutations.by_maximum(shuffled).p_value <= 0.05).any()
    assert 2 <= alarms <= 17


def test_a_rearranged_estimate_is_that_of_the_rearranged_residuals():
    rng = np.random.default_rng(0)
    values, age = rng.normal(size=(12, 1)), rng.normal(size=(12, 1))
    order, signs = rng.permutation(12), rng.choice([-1, 1], 12)
    (contrast,) = linear.between([values[:5], values[5:]], age)
    data = pd.DataFrame({"y": values[:, 0], "age": age[:, 0], "second": np.arange(12) // 5 > 0})
    moved = np.empty(12)
    moved[order] = signs * formulas.ols("y ~ age", data).fit().resid
    expected = formulas.ols("y ~ second + age", data.assign(y=moved)).fit(cov_type="HC2")
    value, variance, _ = contrast.estimate((signs * (order + 1.0))[None])
    assert (value / np.sqrt(variance)).item() == pytest.approx(expected.tvalues.iloc[1])


def test_adjusted_differences_agree_with_statsmodels_even_with_a_gap():
    rng = np.random.default_rng(1)
    labels = study((8, 12, 10), rng).assign(sex=rng.choice(["f", "M", "m"], 30))
    data = labels.assign(age=labels["age"].astype(float), sex=labels["sex"].str.lower())
    values = rng.normal(size=(30, 2)) + data[["age"]].to_numpy()
    values[3, 1] = np.nan
    found = compared(labels, values, "age", "sex").query("first == 'a'")
    for row in found.itertuples():
        model = formulas.ols("y ~ side + age + sex", data.assign(y=values[:, row.measure]))
        fit, name = model.fit(cov_type="HC2"), f"side[T.{row.second}]"
        assert (row.difference, row.t) == pytest.approx((fit.params[name], fit.tvalues[name]))
        wald = float(fit.f_test("side[T.b] = 0, side[T.c] = 0").fvalue)
        assert row.f == pytest.approx(wald / (1 + 2 / (3 * row.f_df_error)))


def test_a_covariate_explains_away_a_confounded_difference():
    rng = np.random.default_rng(2)
    labels = study((20, 20), rng)
    values = 5 * labels[["age"]].to_numpy(float) + rng.normal(size=(40, 1))
    assert compared(labels, values)["significant"].item()
    assert not compared(labels, values, "age")["significant"].item()


def test_three_groups_agree_with_welchs_analysis_of_variance():
    rng = np.random.default_rng(3)
    labels = study((8, 12, 10), rng)
    values = rng.normal(size=(30, 1)) + 3 * (labels[["side"]] == "c").to_numpy()
    found = compared(labels, values)
    expected = anova_oneway(values[:, 0], labels["side"], use_var="unequal")
    overall = found.iloc[0][["f", "f_df_error", "f_p"]].tolist()
    assert overall == pytest.approx([expected.statistic, expected.df_denom, expected.pvalue])
    assert list(found["first"] + found["second"]) == ["ab", "ac", "bc"]
    assert list(found["significant"]) == [False, True, True]
    pair = stats.ttest_ind(values[20:, 0], values[8:20, 0], equal_var=False)
    assert found["p_uncorrected"].iloc[2] == pytest.approx(pair.pvalue)


def test_three_conditions_agree_with_repeated_measures():
    rng = np.random.default_rng(4)
    labels = study((9, 9, 9), rng, paired=True)
    values = rng.normal(size=(27, 1))
    found = compared(labels, values)
    expected = AnovaRM(labels.assign(y=values), "y", "subject", ["side"]).fit().anova_table
    assert found["f"].iloc[0] == pytest.approx(expected["F Value"].item())
    assert 1 <= found["f_df"].iloc[0] < 2
    assert found["t"].iloc[1] == pytest.approx(stats.ttest_rel(values[18:], values[:9])[0].item())
    data = labels.assign(y=values, age=labels["age"].astype(float))
    fit = formulas.ols("y ~ side + age + subject", data).fit()
    adjusted = float(fit.f_test("side[T.b] = 0, side[T.c] = 0").fvalue)
    assert compared(labels, values, "age")["f"].iloc[0] == pytest.approx(adjusted)


def test_a_partial_correlation_agrees_with_statsmodels():
    rng = np.random.default_rng(5)
    data = pd.DataFrame(rng.normal(size=(15, 3)), columns=["y", "memory", "age"])
    labels = data.astype(str).assign(subject=range(15))
    covariates = find_covariates(labels, ["age"])
    found = TESTS.correlations(table(data[["y"]].to_numpy()), labels, "memory", None, covariates)
    left = [formulas.ols(f"{name} ~ age", data).fit().resid for name in ("y", "memory")]
    expected = formulas.ols("y ~ memory + age", data).fit().pvalues["memory"]
    row = found.table.iloc[0]
    assert (row["r"], row["p_uncorrected"]) == pytest.approx((stats.pearsonr(*left)[0], expected))
    with pytest.raises(KcdetError, match="5 or more"):
        TESTS.correlations(table(data[["y"]].to_numpy()), labels, "memory", None, covariates[:4])


@pytest.mark.parametrize(
    ("ages", "cause"),
    [
        (["30", "4O", "50", "60", "35", "45", "55", "65"], "'4O', which is not a number"),
        (["30"] * 8, "the same in every night"),
        (["young"] * 4 + ["old"] * 4, "confounded with side"),
    ],
)
def test_a_covariate_that_cannot_be_used_is_refused(ages, cause):
    labels = study((4, 4), np.random.default_rng(0)).assign(age=ages)
    with pytest.raises(KcdetError, match=cause):
        compared(labels, np.arange(8.0)[:, None], "age")


def test_a_significant_skewed_measure_in_unequal_groups_is_pointed_out():
    rng = np.random.default_rng(0)
    labels, values = study((8, 24), rng), np.repeat([[10.0], [0]], (8, 24), axis=0)
    with pytest.warns(KcdetWarning, match="skewed"):
        compared(labels, values + rng.lognormal(size=(32, 1)))
    with collect_messages() as messages:
        assert compared(labels, values + rng.uniform(size=(32, 1)))["significant"].item()
    assert not messages


def test_a_very_small_group_is_pointed_out():
    with pytest.warns(KcdetWarning, match="only 4 subjects"):
        find_design(study((4, 20), np.random.default_rng(0)), "side")


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize(("second_deg", "differs"), [(-178, False), (-90, True), (-2, True)])
def test_phases_are_compared_on_the_circle(paired, second_deg, differs):
    rng = np.random.default_rng(6)
    sizes = (12, 12) if paired else (8, 16)
    degrees = np.repeat([178, second_deg], sizes)[:, None] + rng.normal(0, 20, (24, 1))
    labels, wrapped = study(sizes, rng, paired=paired), (degrees + 180) % 360 - 180
    row = compared(labels, wrapped, test=TESTS.phases).iloc[0]
    assert row["significant"] == differs
    assert row["mean_second"] == pytest.approx(stats.circmean(wrapped[sizes[0] :], 180, -180))
    assert row["resultant_first"] == pytest.approx(1 - stats.circvar(wrapped[: sizes[0]], 360))
    assert row["rayleigh_p_first"] < 0.01
    turned = compared(labels, wrapped + 50, test=TESTS.phases).iloc[0]
    assert turned[["p_corrected", "difference"]].tolist() == pytest.approx(
        row[["p_corrected", "difference"]].tolist()
    )


def test_measures_are_chosen_by_their_words():
    keys = [["C3"], ["spindle", "kcomplex"], ["N2", "N3"], ["density_per_min", "mean_duration_s"]]
    families = {"events": pd.DataFrame(columns=pd.MultiIndex.from_product(keys))}
    chosen = chosen_measures(families, ["Spindle:n2:density", "k*:N3:duration"])["events"]
    assert list(chosen.columns) == [
        ("C3", "spindle", "N2", "density_per_min"),
        ("C3", "kcomplex", "N3", "mean_duration_s"),
    ]
    with pytest.raises(KcdetError, match=r"'dens' fits none.*C3, spindle, N2, N3, density_per_min"):
        chosen_measures(families, ["spindle:dens"])

"""Lorentzian wings: under the monomer position, and cut by a baseline."""

import numpy as np
import pytest

from peaksep.species.analysis import decompose
from peaksep.species.settings import SpeciesSettings
from sessions.simulate.hcl import X, absorbances, as_series, true_spectra
from tests.benchmarks.species import covered, less_endpoint_line


def run(truth, count, monomer, baseline=False, noise=2e-4):
    data = absorbances(np.linspace(0.01, 1, count), truth, noise, seed=count)
    series = as_series(less_endpoint_line(data) if baseline else data)
    return decompose(series, SpeciesSettings(monomer))


@pytest.mark.parametrize("baseline", [False, True])
@pytest.mark.parametrize("shares", [(0, 1, 1, 1), (1, 1, 1, 1), (0.3,) * 4])
def test_wings_are_measured_warned_of_and_within_the_errors(shares, baseline):
    truth, coverage = true_spectra(X, shares), []
    for count, monomer in ((20, 2910), (60, 2960), (200, 2930)):
        result = run(truth, count, monomer, baseline)
        there = truth[:, result.index(monomer)]
        assert 0.6 < result.diagnosis.wings.share / (there[1:].sum() / there.sum()) < 2.2
        assert any("oligomers' wings" in line for line in result.warnings)
        assert result.verdict.order == 4
        coverage.append(covered(result, truth))
    assert np.mean(coverage, axis=0).min() > 0.9


def test_a_baseline_through_the_monomers_wings_is_noticed():
    truth = true_spectra(X, (1, 0, 0, 0))
    result = run(truth, 60, 2920, baseline=True)
    assert result.diagnosis.wings.cut == pytest.approx(truth[0, [0, -1]], rel=0.8)
    assert [line[:10] for line in result.warnings] == ["A baseline"]
    assert covered(result, truth)[0].min() > 0.9
    assert run(truth, 60, 2920).warnings == ()


@pytest.mark.parametrize("baseline", [False, True])
@pytest.mark.parametrize("noise", [0, 2e-4])
def test_gaussian_bands_raise_no_alarm(noise, baseline):
    truth = true_spectra()
    truth[1] += 0.01 * np.exp(-(((X - 2570) / 20) ** 2))  # a weak band among the tails
    for count, monomer in ((15, 2900), (40, 2920), (100, 2960)):
        assert run(truth, count, monomer, baseline, noise).warnings == ()


def test_wings_do_not_pass_for_a_larger_oligomer():
    result = run(true_spectra(X, (1, 1, 1, 1))[:3], 100, 2920, noise=0)
    assert result.verdict.order == 3

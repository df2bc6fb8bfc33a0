from dataclasses import replace

import numpy as np
import pytest

from kcdet.models.model_file import open_model


@pytest.mark.parametrize("name", ["kcomplex", "spindle"])
@pytest.mark.parametrize("slope", [1.0, -1.0])
@pytest.mark.parametrize("threshold", [0.1, 0.5, 0.9])
def test_estimating_the_unlikely_changes_nothing_from_the_threshold_up(name, slope, threshold):
    classifier = replace(open_model(name).classifier, sigmoid_slope=slope)
    near = np.random.default_rng(0).normal(classifier.support_vectors.repeat(4, axis=0), 0.3)
    features = classifier.mean + classifier.scale * near
    exact = classifier.probability(features)
    quick = classifier.probability(features, exact_from=threshold)
    likely = exact >= threshold
    assert 0 < likely.sum() < len(likely)
    assert np.array_equal(quick >= threshold, likely)
    np.testing.assert_allclose(quick[likely], exact[likely], rtol=1e-9)

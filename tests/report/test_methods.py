import re
from pathlib import Path

import pytest

import kcdet
from kcdet.models.recipe import Recipe
from kcdet.report import methods
from kcdet.report.methods.analyses import statistics_paragraph
from kcdet.report.methods.detection import detection_paragraphs
from kcdet.report.methods.references import REFERENCES, cited_in
from kcdet.report.methods.section import results_methods
from kcdet.results.reading import load_results

RECIPES = sorted(path.stem for path in Path(kcdet.__file__).parent.glob("events/*/recipes/*.toml"))


def text_of(*paragraphs):
    return " ".join(sentence for each in paragraphs for sentence in each.sentences)


def test_every_citation_has_its_reference():
    source = "".join(path.read_text("utf-8") for path in Path(methods.__file__).parent.glob("*.py"))
    assert set(re.findall(r"\(([A-Z][^()\n]*, \d{4})\)", source)) <= set(REFERENCES)
    assert [each[:16] for each in cited_in("(Welch, 1967)")] == ["Welch, P. D. (19"]


def described(name, **localiser):
    recipe = Recipe.load(name).model_dump()
    recipe["localiser"] |= localiser
    model = {"event": recipe["event"], "stages": ["N2"], "threshold": None, "recipe": recipe}
    parameters = {"reject": [], "merge_channels": False}
    run = {"models": {name: model}, "parameters": parameters, "files": {}}
    return text_of(*detection_paragraphs(run, [{"epoch_s": 30}]))


@pytest.mark.parametrize("name", RECIPES)
def test_every_built_in_method_is_described_in_words(name):
    assert not re.search(r"the method|the rule|[{_]|None", described(name))


def test_a_fixed_band_is_not_called_the_participants_own():
    assert "around the participant's own sigma peak" in described("spindle-rms")
    assert "around 13.5 Hz" in described("spindle-rms", centre_hz=13.5)


def test_the_text_follows_what_was_run(simulated_manifest, tmp_path):
    night = kcdet.load_dataset(simulated_manifest)[0]
    kcdet.detect(night.recording, hypnogram=night.hypnogram, event="kcomplex", out=tmp_path)
    results = load_results(tmp_path)
    text = text_of(*results_methods(results))
    for stated in ("existing hypnogram", "Artefacts", "monotonic", "model-labelled, not marked by"):
        assert stated in text
    for absent in ("YASA", "Spindles", "modulation index", "Welch"):
        assert absent not in text
    results.run["nights"][0] |= {"automatic_stages": True, "artefacts": "none"}
    del results.run["models"]["kcomplex"]["ramps"]
    text = text_of(*results_methods(results))
    assert "YASA" in text
    assert not re.search("existing hypnogram|Artefacts|monotonic", text)


@pytest.mark.parametrize(
    ("paired", "levels", "covariates", "named"),
    [
        (False, 2, [], {"Welch's t"}),
        (True, 2, [], {"paired t"}),
        (False, 3, ["age"], {"HC2", "Welch's analysis", "Freedman"}),
        (True, 3, [], {"paired t", "Greenhouse"}),
    ],
)
def test_the_statistics_name_the_tests_of_the_design(paired, levels, covariates, named):
    given = {"by": "group", "correlate": None, "measure": [], "permutations": 500, "seed": 0}
    record = {
        "parameters": given | {"covariate": covariates},
        "design": {"paired": paired, "levels": list("abc")[:levels], "subjects": [8] * levels},
        "t_squared_thresholds": {"events": 9.0},
    }
    tests = "Welch's t|paired t|HC2|Welch's analysis|Greenhouse|Freedman|Rayleigh|Pearson"
    assert set(re.findall(tests, text_of(statistics_paragraph(record)))) == named

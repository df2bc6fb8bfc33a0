"""An option is declared once, and reaches every place that must know it."""

import inspect
import json
import re
import subprocess
import sys
from contextlib import closing

import pandas as pd
import pytest

import kcdet
from kcdet.cli.command import for_typer
from kcdet.cli.main import COMMANDS
from kcdet.core.options import as_list, flag, options_of
from kcdet.io.options import READING
from kcdet.jobs.options import PlanOptions
from kcdet.review.labels import NightLabels
from kcdet.review.opening import open_study

# A new option needs a value here: one that is not its default, and that the simulated night takes.
VALUES = {
    "sfreq": 200.0,
    "unit": "uV",
    "invert": True,
    "reference": "C4",
    "epoch_length": 30.0,
    "stage_codes": "aasm",
    "hypnogram_offset": 1.0,
    "columns": "stage=stage",
    "mark_duration": 1.0,
    "exclude": ["arousals"],
    "artefacts": "none",
    "stages": ["N3"],
    "start": 10.0,
    "end": 200.0,
    "cycle": [1],
    "half": 1,
    "reject": ["neighbours"],
    "spindle_border": "individual",
    "min_gap": 1.0,
    "merge_channels": True,
    "by": ["half"],
    "format": ["bids"],
}
BY_NAME = {command.__name__: command for group in COMMANDS.values() for command in group}


def as_flag(name):
    value = VALUES[name]
    return (
        [flag(name)]
        if value is True
        else [flag(name), *(value if isinstance(value, list) else [value])]
    )


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """The manifest's cells for one short night."""
    manifest = kcdet.simulate(
        tmp_path_factory.mktemp("night"), nights=1, hours=0.1, channel=["C3", "C4"]
    )
    row = pd.read_csv(manifest).iloc[0]
    return {name: manifest.parent / row[name] for name in ("recording", "hypnogram")}


@pytest.fixture
def manifest(night, tmp_path):
    pd.DataFrame([night]).to_csv(tmp_path / "manifest.csv", index=False)
    return tmp_path / "manifest.csv"


@pytest.mark.parametrize("name", [*READING, *options_of(PlanOptions)])
def test_a_flag_reaches_run_json_and_the_resume_key(name, manifest, cli, tmp_path):
    def run(*flags):
        outcome = cli("detect", manifest, "--model", "slowwave", "--out", tmp_path / "out", *flags)
        assert outcome.status == 0, outcome.err
        return json.loads((tmp_path / "out" / "run.json").read_text())

    run()
    assert run()["nights"][0]["reused"]
    changed = run(*as_flag(name))
    assert not changed["nights"][0]["reused"]
    assert changed["parameters"][name] == VALUES[name]
    if name in READING:
        assert changed["nights"][0]["source"]["options"][name] == VALUES[name]


@pytest.mark.parametrize("name", READING)
def test_a_reading_option_is_a_column_of_manifests(name, night, tmp_path):
    [cell] = as_list(VALUES[name])
    pd.DataFrame([night | {name: cell}]).to_csv(tmp_path / "nights.csv", index=False)
    [source] = kcdet.load_dataset(tmp_path / "nights.csv")
    assert as_list(getattr(source.options, name)) == [cell]
    assert not source.columns


@pytest.mark.filterwarnings("ignore:.*no scored arousals")
@pytest.mark.parametrize("name", READING)
def test_a_reading_option_stays_with_the_labels(name, manifest, tmp_path):
    def label(out, **reading):
        mark = {"id": "1", "kind": "mark", "onset": 5, "end": 6}
        task = {"scorer": "A", "event": "kcomplex", "channel": "C3"}
        with closing(open_study(manifest, out=out, **reading)) as study:
            study.folder.save(study.names[0], NightLabels(labels=[mark | task]))
        return out

    folder = label(tmp_path / "with", **{name: VALUES[name]})
    with closing(open_study(folder)) as reopened:
        assert as_list(reopened.folder.dataset[0].options[name]) == as_list(VALUES[name])
    to_train_on = kcdet.load_dataset(folder)[0].options[name]
    if READING[name].of_scorings:
        # The folder's own tables are already lined up, and must not be shifted again.
        assert as_list(to_train_on) == as_list(READING[name].default)
    else:
        assert to_train_on == VALUES[name]
        with pytest.raises(kcdet.KcdetError, match=f"made with another {flag(name)}"):
            open_study(label(tmp_path / "without"), **{name: VALUES[name]})


@pytest.mark.parametrize("name", sorted(BY_NAME.keys() & set(kcdet.__all__)))
def test_a_commands_flags_are_its_functions_arguments(name):
    flags = dict(inspect.signature(for_typer(BY_NAME[name])).parameters)
    flags.pop("json", None)
    arguments = inspect.signature(getattr(kcdet, name)).parameters
    defaults = {key: argument.default for key, argument in arguments.items()}
    assert flags.keys() == defaults.keys()
    for key, given in flags.items():
        assert given.default in (defaults[key], given.empty), key


@pytest.mark.parametrize("name", ["", *BY_NAME])
def test_help_shows_no_python_types_for_flags(cli, name):
    text = cli(*name.split(), "--help").out
    assert "--help" in text
    assert not re.search(r"<(bool|int|float|list)", text)


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "kcdet", "detect", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports
    assert "numpy" not in imports

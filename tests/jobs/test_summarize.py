import pandas as pd
import pytest

import kcdet

MODELS = ["spindle-a7", "slowwave"]


@pytest.fixture(scope="module")
def folder(simulated_manifest, tmp_path_factory):
    kcdet.detect(
        simulated_manifest, model=MODELS, by="half", out=(out := tmp_path_factory.mktemp("r"))
    )
    return out


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({}, "summary"),
        ({"by": "spindle_class"}, "spindle_classes"),
        ({"by": ["half"], "pooled": True}, "summary_by_half_pooled"),
    ],
)
def test_it_is_the_table_that_detect_writes(simulated_manifest, folder, options, name):
    table = kcdet.summarize(simulated_manifest, model=MODELS, **options).loc[:, :"subject"]
    written = pd.read_csv(folder / f"{name}.csv").loc[:, :"subject"]
    pd.testing.assert_frame_equal(table, written, check_dtype=False)


def test_every_table_adds_up_to_the_events(folder):
    counts = pd.read_csv(folder / "events.csv")["event"].value_counts()
    for name in ("summary", "summary_pooled", "spindle_classes", "spindle_classes_pooled"):
        table = pd.read_csv(folder / f"{name}.csv").query("event == 'spindle'")
        assert table["count"].sum() == counts["spindle"] > 0
    minutes = [
        pd.read_csv(folder / f"summary{end}.csv")["minutes"].sum() for end in ("", "_pooled")
    ]
    assert minutes[0] == pytest.approx(minutes[1])


def test_what_cannot_be_summarised_is_named(simulated_nights, folder):
    with pytest.raises(kcdet.KcdetError, match="gives a spindle_class"):
        kcdet.summarize(simulated_nights[0], model="slowwave", by="spindle_class")
    with pytest.raises(kcdet.KcdetError, match="how much time"):
        kcdet.summarize(pd.read_csv(folder / "events.csv"))
    with pytest.raises(kcdet.KcdetError, match=r"Read its summary\.csv"):
        kcdet.summarize(folder)

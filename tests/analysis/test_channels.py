import pandas as pd

from kcdet.analysis.channels import merge_channels


def table(*rows, event="spindle", recording="night"):
    columns = ["channel", "onset", "duration", "amplitude_uv"]
    return pd.DataFrame(rows, columns=columns).assign(recording=recording, event=event)


def test_overlapping_events_become_the_largest_in_any_row_order():
    events = table(("Fz", 1.0, 1, 30), ("Cz", 1.2, 1, 50), ("Pz", 2.1, 1, 40), ("Fz", 9.0, 1, 20))
    for rows in (events, events[::-1]):
        merged = merge_channels(rows).sort_values("onset")
        assert merged[["channel", "onset", "channels", "n_channels"]].to_numpy().tolist() == [
            ["Cz", 1.2, "Cz;Pz;Fz", 3],
            ["Fz", 9.0, "Fz", 1],
        ]


def test_a_train_of_slow_waves_that_lags_on_one_channel_keeps_its_count():
    front = [("Fz", second, 1, 100 + 50 * (second % 2)) for second in range(6)]
    back = [("Cz", second + 0.05, 1, 120) for second in range(6)]
    merged = merge_channels(table(*front, *back, event="slowwave")).sort_values("onset")
    assert merged["channels"].tolist() == ["Cz;Fz", "Fz;Cz"] * 3


def test_other_kinds_and_other_nights_stay_apart():
    events = pd.concat(
        [
            table(("Fz", 1, 1, 30)),
            table(("Cz", 1, 1, 90), event="kcomplex"),
            table(("Pz", 1, 1, 40), recording="another"),
        ]
    )
    assert merge_channels(events)["channels"].tolist() == ["Fz", "Cz", "Pz"]


def test_no_events_keep_every_column():
    assert list(merge_channels(table())) == [*table(), "channels", "n_channels"]


def test_nothing_merges_within_a_channel_or_between_models():
    events = table(("Fz", 1, 1, 30), ("Fz", 1.5, 1, 40), ("Cz", 1, 1, 50)).assign(model=[*"aab"])
    assert merge_channels(events)["n_channels"].tolist() == [1, 1, 1]

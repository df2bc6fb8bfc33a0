"""What can be checked of the shipped K-complex model without a marked dataset.

python -m experiments.shipped_kcomplex DATA [--held-out] [--sheets FOLDER]

``--held-out`` trains the model again without each fifth of the UCD subjects, and counts its
detections in their settled wake. ``--sheets`` draws detections and rejected waves.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat

import kcdet
from experiments.augmentation import high_passed
from experiments.kcomplex_model import trained_on, training_examples
from experiments.kcomplex_training_set import HELD_OUT, settled_wake
from experiments.tables import print_table
from kcdet.core.night import Night
from kcdet.core.recording import Channel
from kcdet.core.spans import Spans
from kcdet.dsp.high_pass import lacks_slow_band
from kcdet.dsp.polarity import upright_score
from kcdet.dsp.runs import runs
from kcdet.dsp.trace import RATE, Trace
from kcdet.evaluation.metrics import Counts, count
from kcdet.events.kcomplex.outline import outline
from kcdet.models.model import Model
from kcdet.training.detector import as_model
from kcdet.training.examples import Examples

# Excerpts 1 and 3 may be stored upside down.
UPRIGHT = ("excerpt2", "excerpt4", "excerpt5", "excerpt7")
EPOCH_HZ = 200
FOLDS = 5
SHEET_S = 8.0
# The cut-off (Hz) and order of Butterworth filters, and whether they have zero phase.
FILTERS = ((0.5, 1, False), (0.5, 2, False), (0.5, 2, True), (1.0, 2, True), (1.0, 4, True))


def marked_epochs(folder: Path, detector: kcdet.Detector) -> Counts:
    """The detector against the experts' marks in the 30 s epochs."""
    counts = Counts()
    for path in sorted(folder.glob("*.mat")):
        content = loadmat(path, squeeze_me=True)
        first, stop = runs(np.isfinite(content["x_ex3"]))
        marks = kcdet.Marks(first / EPOCH_HZ, (stop - first) / EPOCH_HZ, event="kcomplex")
        events = detector.predict(content["x_in"], sfreq=EPOCH_HZ)
        found = kcdet.Marks(events["onset"], events["duration"], event="kcomplex")
        counts += count(marks, found, kcdet.Spans.always())
    return counts


def plain_ones_found(data: Path, events: pd.DataFrame) -> int:
    """How many of the held-out night's 77 model-labelled troughs lie inside an event."""
    troughs_s = pd.read_csv(data / "ucd" / f"{HELD_OUT}_plain_kcomplexes.csv")["trough_s"]
    return int(
        Spans(events["onset"], events["onset"] + events["duration"]).contains(troughs_s).sum()
    )


def at_gain(night: Night, gain: float) -> Night:
    """The night as another amplifier would have recorded it."""
    own = night.channels[0]
    return replace(night, channels=(Channel.from_array(own.name, gain * own.read(), own.sfreq),))


def trace_of(night: Night) -> Trace:
    """The night's channel with its stages."""
    return Trace(night.channels[0], night.hypnogram)


def wake_rate(night: Night, model: Model) -> float:
    """K-complexes per minute of settled wake."""
    trace = trace_of(night)
    wake = settled_wake(night.hypnogram) & trace.valid
    events = model.detect(trace, ("W",), recording=night.name)
    return 60 * wake.contains(events["peak"]).sum() / wake.total_s


def _night_row(night: Night, model: Model) -> list[object]:
    trace = trace_of(night)
    events, halved, doubled = (
        model.detect(trace_of(at_gain(night, gain)), ("N2",), recording=night.name)
        for gain in (1, 0.5, 2)
    )
    return [
        night.name,
        f"{60 * len(events) / trace.analysed(('N2',)).total_s:.2f}",
        f"{len(halved)} / {len(events)} / {len(doubled)}",
        "{:.2f} to {:.2f}".format(*events["duration"].quantile([0.25, 0.75])),
        f"{upright_score(trace):.1f}",
    ]


def _filter_rows(data: Path, nights: Sequence[Night], model: Model) -> Iterator[list[object]]:
    """The plain K-complexes found in the first night, and each night's count; ! is a warning."""
    for hz, order, zero_phase in FILTERS:
        traces = [trace_of(high_passed(n, hz, order, zero_phase=zero_phase)) for n in nights]
        events = [model.detect(trace, ("N2",), recording="") for trace in traces]
        yield [
            f"{hz:g} Hz, order {order}, {'zero phase' if zero_phase else 'causal'}",
            plain_ones_found(data, events[0]),
            *(f"{len(e)}{'!' * lacks_slow_band(t)}" for e, t in zip(events, traces, strict=True)),
        ]


def _held_out_wake(ucd: Sequence[Night]) -> Iterator[list[object]]:
    """Each subject's wake against three baselines, since these files hold no N2."""
    examples = training_examples(ucd)
    by_name = {each.scoring.recording: each for each in examples}

    def rate(each: Examples | None, night: Night, model: Model) -> str:
        if each is None:
            return ""
        wake = settled_wake(night.hypnogram) & each.valid
        return f"{60 * wake.contains(each.outcome(model).detected.centre).sum() / wake.total_s:.2f}"

    trained = [night for night in ucd if night.name != HELD_OUT]
    for nights in (trained[fold::FOLDS] for fold in range(FOLDS)):
        left_out = {night.subject for night in nights}
        model = trained_on([each for each in examples if each.subject not in left_out])
        for night in nights:
            versions = (by_name.get(f"{night.name}-{name}") for name in ("light+1", "awake"))
            recorded = f"{wake_rate(night, model):.2f}"
            yield [night.name, recorded, *(rate(each, night, model) for each in versions)]


def _draw_sheet(trace: Trace, waves: pd.DataFrame, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(20, 0.15 * len(waves)), layout="constrained")
    panels = figure.subplots(len(waves) // 10, 10, sharey=True).flat
    rows = trace.rows(trace.signal, waves["peak"].to_numpy() - SHEET_S / 2, SHEET_S)
    for axes, row, wave in zip(panels, rows, waves.itertuples(), strict=True):
        axes.plot(wave.peak - SHEET_S / 2 + np.arange(len(row)) / RATE, row, "k", linewidth=0.5)
        axes.axvspan(wave.onset, wave.onset + wave.duration, color="orange", alpha=0.25)
        axes.set(xticks=[], title=f"{wave.peak:.0f} s, p = {wave.probability:.2f}")
    figure.savefig(path)


def main() -> None:
    """Print the checks."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--held-out", action="store_true")
    parser.add_argument("--sheets", type=Path)
    arguments = parser.parse_args()
    data, shipped = arguments.data, kcdet.load_model("kcomplex")
    model = as_model(shipped)
    ucd, dreams = (
        [source.load(marks=False) for source in kcdet.load_dataset(data / name)]
        for name in ("ucd/manifest.csv", "dreams-spindles")
    )
    whole = next(night for night in ucd if night.name == HELD_OUT)

    print(f"Plain K-complexes: {plain_ones_found(data, shipped.predict([whole]))} of 77 found")
    print(f"Settled wake of {HELD_OUT}: {wake_rate(whole, model):.2f} per minute")
    counts = marked_epochs(data / "dreams-kcomplex-epochs", shipped)
    others = counts.n_detected - counts.hits
    print(f"Marked epochs: {counts.hits} of {counts.n_reference} found, {others} other detections")
    resting = shipped.predict(next((data / "snippets").glob("*resting*.fif")), channel="all")
    print(f"Resting wake: {len(resting)} detections")
    nights = [whole, *(night for night in dreams if night.name in UPRIGHT)]
    print_table(
        ["Night", "Per minute of N2", "At gain 0.5 / 1 / 2", "Duration (s), quartiles", "Polarity"],
        [_night_row(night, model) for night in nights],
    )
    header = ["High-pass filter", "Of the 77", *(night.name for night in nights)]
    print_table(header, _filter_rows(data, nights, model))
    if arguments.held_out:
        header = ["Subject", "Per minute of wake, against N3", "Against made N2", "Against itself"]
        print_table(header, sorted(_held_out_wake(ucd)))
    if arguments.sheets:
        arguments.sheets.mkdir(parents=True, exist_ok=True)
        waves, trace = shipped.candidates([whole]), trace_of(whole)
        troughs = trace.samples(waves["peak"])
        waves["height_uv"] = outline(trace, troughs).measures()["amplitude_uv"]
        found = waves["probability"] >= shipped.threshold
        sample, tallest = (
            waves[found].sample(100, random_state=0),
            waves[~found].nlargest(50, "height_uv"),
        )
        _draw_sheet(trace, sample, arguments.sheets / "detections.png")
        _draw_sheet(trace, tallest, arguments.sheets / "rejected.png")


if __name__ == "__main__":
    main()

"""What was done to the recordings before any analysis."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from kcdet.core.errors import counted
from kcdet.dsp.trace import RATE
from kcdet.report.methods.paragraph import Paragraph, among
from kcdet.report.wording import joined
from kcdet.results.excluded import in_words

Nights: TypeAlias = Sequence[Mapping[str, Any]]

BY_YASA = "automatically in 30 s epochs with YASA's pretrained classifier (Vallat & Walker, 2021)"
_MOST_CHANNELS_NAMED = 12


def signal_paragraph(run: Mapping[str, Any], nights: Nights) -> Paragraph:
    """The channels, stages and excluded time of these nights' records in run.json."""
    channels = dict.fromkeys(each["channel"] for night in nights for each in night["quality"])
    where = f"the channel{'s' * (len(channels) > 1)} {joined(channels)}"
    if len(channels) > _MOST_CHANNELS_NAMED:
        where = counted(len(channels), "channel")
    first = (
        f"Sleep EEG from {where} was analysed with kcdet {run['versions']['kcdet']}. Events were "
        f"measured at a sampling rate of {RATE:g} Hz, after resampling where needed."
    )
    steps = [_preparation(nights), _staging(nights), _selection(run["parameters"])]
    return Paragraph("Signal", [first, *(s for step in steps for s in step), *_exclusion(nights)])


def _preparation(nights: Nights) -> list[str]:
    options = [night["source"]["options"] for night in nights]
    references = [each["reference"] for each in options if each["reference"]]
    sentences = [
        f"Channels were referenced to {name}{among(references.count(name), nights)}."
        for name in dict.fromkeys(references)
    ]
    if inverted := sum(bool(each["invert"]) for each in options):
        sentences.append(f"The stored polarity was inverted{among(inverted, nights)}.")
    return sentences


def _staging(nights: Nights) -> list[str]:
    sentences = []
    if given := [n["epoch_s"] for n in nights if n["epoch_s"] and not n["automatic_stages"]]:
        lengths = " or ".join(f"{seconds:g}" for seconds in sorted(set(given)))
        sentences.append(
            f"Sleep stages were taken from an existing hypnogram with {lengths} s epochs"
            f"{among(len(given), nights)}."
        )
    if automatic := sum(night["automatic_stages"] for night in nights):
        sentences.append(f"Sleep was staged {BY_YASA}{among(automatic, nights)}.")
    if unstaged := sum(not night["epoch_s"] for night in nights):
        sentences.append(
            f"There was no hypnogram{among(unstaged, nights)}, so wake and REM sleep were "
            "analysed too."
        )
    return sentences


def _selection(parameters: Mapping[str, Any]) -> list[str]:
    limits = [
        text.format(value)
        for text, value in (
            ("from {:g} s after the start of the recording", parameters["start"]),
            ("up to {:g} s after the start of the recording", parameters["end"]),
            ("in sleep cycle {}", joined(map(str, parameters["cycle"]))),
            ("in half {} of the night", parameters["half"]),
        )
        if value
    ]
    return [f"Only time {joined(limits)} was analysed."] if limits else []


def _exclusion(nights: Nights) -> list[str]:
    sentences = ["Missing, flat and clipped signal was excluded."]
    if automatic := sum(night.get("artefacts") == "auto" for night in nights):
        sentences.append(
            "Artefacts (muscle activity, movements, electrode pops, sweat, noise and loose leads) "
            f"were detected automatically{among(automatic, nights)}, from high-frequency activity "
            "and slow deflections relative to each channel's own levels, and were excluded too."
        )
    accounts = [each for night in nights for each in night.get("excluded", {}).values()]
    if any(each["by_reason"] for each in accounts):
        summed = f", summed over channels{' and nights' * (len(nights) > 1)}," * (len(accounts) > 1)
        total, _, _ = in_words(accounts).partition(":")
        sentences.append(f"The excluded time{summed} was {total}.")
    return sentences

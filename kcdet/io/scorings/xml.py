"""The XML scorings of the NSRR, Compumedics Profusion, Philips Sleepware and Wonambi."""

import re
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import note, warn
from kcdet.core.names import STAGES, UNSCORED
from kcdet.io.scorings.grid import USUAL_EPOCH_S
from kcdet.io.scorings.rows import Scoring
from kcdet.io.scorings.vocabulary import SCHEMES, code_of, stage_of
from kcdet.io.tables.text import read_text


class _Row(NamedTuple):
    label: str
    onset: float
    duration: float
    channel: str = ""
    scorer: str = ""


def read_xml(path: Path) -> Scoring:
    """The scoring in whichever of the layouts the root element shows."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", read_text(path)))
    except DefusedXmlException:
        raise KcdetError(
            f"{path} declares XML entities, which can expand without end and which no scoring "
            "needs. Export it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    readers = {
        "PSGAnnotation": _nsrr,
        "CMPStudyConfig": _profusion,
        "annotations": _wonambi,
        "PatientStudy": _rml,
    }
    if root.tag not in readers:
        raise KcdetError(
            f"{path} is XML with the root <{root.tag}>. kcdet reads those of the NSRR, Profusion, "
            "Philips and Wonambi. Export the scoring as a table with the columns onset, duration, "
            "and stage or event."
        )
    return readers[root.tag](path, root)


def _nsrr(path: Path, root: Element) -> Scoring:
    rows = []
    for event in root.iter("ScoredEvent"):
        label = _text(event, "EventConcept")
        if _text(event, "EventType").startswith("Stages") and not stage_of(label):
            label = SCHEMES["rk"].get(label.rpartition("|")[2], label)
        rows.append(_event(event, label, "SignalLocation"))
    return _scoring(path, rows, layout="NSRR XML", epoch_s=_epoch_s(root))


def _profusion(path: Path, root: Element) -> Scoring:
    epoch_s = _epoch_s(root)
    rows = [_event(event, _text(event, "Name"), "Input") for event in root.iter("ScoredEvent")]
    rows += [
        _Row(code_of(stage.text or "9"), index * epoch_s, epoch_s)
        for index, stage in enumerate(root.iter("SleepStage"))
    ]
    return _scoring(path, rows, layout="Profusion XML", epoch_s=epoch_s, codes=SCHEMES["rk"])


def _wonambi(path: Path, root: Element) -> Scoring:
    rows: list[_Row] = []
    staged: dict[str, list[_Row]] = {}
    for rater in root.iter("rater"):
        name = rater.get("name", "")
        epochs = [_interval(epoch, "epoch", _text(epoch, "stage")) for epoch in rater.iter("epoch")]
        if any(stage_of(epoch.label) != UNSCORED for epoch in epochs):
            staged[name] = epochs
        for kind in rater.iter("event_type"):
            for event in kind.iter("event"):
                # A channel is followed by its group, as in "C3 (eeg)".
                channel = re.sub(r" \(.*\)$", "", _text(event, "event_chan"))
                row = _interval(event, "event", kind.get("type", ""))
                rows.append(row._replace(channel=channel, scorer=name))
    if len(staged) > 1:
        note(f"{path} has stages by {listing(staged)}. Using the first.")
    start = _text(root, "dataset/start_time")
    return _scoring(
        path,
        rows + next(iter(staged.values()), []),
        layout="Wonambi XML",
        start=datetime.fromisoformat(start).replace(tzinfo=None) if start else None,
    )


def _rml(path: Path, root: Element) -> Scoring:
    """Philips lists each change of stage, by the scorer and by its own program, under each rule."""
    lists = [
        (maker, parent.findall("Stage"))
        for maker in ("UserStaging", "MachineStaging")
        for staging in root.iter(maker)
        for parent in staging.iter()
        if any(stage_of(stage.get("Type", "")) in STAGES for stage in parent.findall("Stage"))
    ]
    maker, changes = lists[0] if lists else ("", [])
    if maker == "MachineStaging":
        warn(f"{path} has no stages by a scorer. Using those that Sleepware's own program gave.")
    onsets = [_attribute(stage, "Start") for stage in changes]
    end_s = sum(_number(session, "Duration") for session in root.iter("Session"))
    lengths = np.diff(onsets, append=end_s) if onsets and end_s > onsets[-1] else None
    rows = [
        _Row(stage.get("Type", ""), onsets[index], np.nan if lengths is None else lengths[index])
        for index, stage in enumerate(changes)
    ]
    stages = [row.label for row in rows]
    rows += [
        _Row(event.get("Type", ""), _attribute(event, "Start"), _attribute(event, "Duration"))
        for event in root.iter("Event")
    ]
    stage = [*stages, *[""] * (len(rows) - len(stages))] if stages else None
    return _scoring(path, rows, layout="Philips RML", stage=stage, epoch_s=_epoch_s(root))


def _event(event: Element, label: str, channel_tag: str) -> _Row:
    onset, duration = _number(event, "Start"), _number(event, "Duration")
    return _Row(label, onset, duration, _text(event, channel_tag))


def _interval(element: Element, prefix: str, label: str) -> _Row:
    onset = _number(element, f"{prefix}_start")
    return _Row(label, onset, _number(element, f"{prefix}_end") - onset)


def _scoring(path: Path, rows: list[_Row], **fields: Any) -> Scoring:
    return Scoring(
        path,
        [row.label for row in rows],
        np.array([row.onset for row in rows]),
        np.array([row.duration for row in rows]),
        details={"channel": [row.channel for row in rows], "scorer": [row.scorer for row in rows]},
        **fields,
    )


def _epoch_s(root: Element) -> float:
    return _number(root, "EpochLength") if _text(root, "EpochLength") else USUAL_EPOCH_S


def _text(element: Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def _attribute(element: Element, name: str) -> float:
    return float(element.get(name, "nan").replace(",", "."))


def _number(element: Element, tag: str) -> float:
    return float(_text(element, tag).replace(",", ".") or "nan")

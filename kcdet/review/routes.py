"""What the page asks of the server. These routes are private to the page and may change."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from fastapi import APIRouter, BackgroundTasks, Depends, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import AfterValidator, BaseModel, TypeAdapter, ValidationError

from kcdet.core.errors import KcdetError
from kcdet.dsp.trace import Trace
from kcdet.events.kinds import kinds, parse_event
from kcdet.io.atomic import to_json
from kcdet.io.labels import ADJUDICATED, NightLabels, Task
from kcdet.review import scorers, signals
from kcdet.review.labels import Edit, scorer_name
from kcdet.review.montage import by_kind, usual_channels
from kcdet.review.open_night import OpenNight
from kcdet.review.reviewed_results import ReviewedResults
from kcdet.review.study import Study

_FILTERS = TypeAdapter(dict[str, signals.Filters])
_LONGEST_PAGE_S = 60

router = APIRouter()

Time = Annotated[float, Query(ge=0, allow_inf_nan=False)]


def _study(request: Request) -> Study:
    return request.app.state.study


Served = Annotated[Study, Depends(_study)]


@dataclass
class _Place:
    """Who is asking, about which night, event and channel."""

    study: Served
    night: str
    scorer: str
    event: Annotated[str, AfterValidator(parse_event)]
    channel: str = ""

    @property
    def task(self) -> Task:
        return Task(self.scorer, self.event, self.channel)

    @property
    def opened(self) -> OpenNight:
        return self.study.night(self.night)

    @property
    def labels(self) -> NightLabels:
        return self.study.folder.labels[self.opened.source.name]


Place = Annotated[_Place, Depends()]


class _Skipped(BaseModel):
    skipped: list[float]


class _Version(BaseModel):
    version: int


@router.get("/study")
def _describe_study(study: Served) -> dict[str, Any]:
    offered = {
        name: kind
        for name, kind in kinds().items()
        if not study.results or name in study.results.events
    }
    return {
        "nights": study.names,
        "events": {name: kind.title for name, kind in offered.items()},
        "plurals": {name: kind.plural for name, kind in offered.items()},
        "colours": {name: kind.colour for name, kind in offered.items()},
        "adjudicator": ADJUDICATED,
        "blind": study.blind,
        "corrected": study.results and str(study.results.corrected),
        "views": study.folder.views,
        **study.folder.defaults,
    }


@router.get("/night")
def _describe_night(place: Place) -> dict[str, Any]:
    night, study = place.opened, place.study
    analysed = [channel.name for channel in night.night.channels]
    labelled = [] if study.results else [task.channel for task in place.labels.tasks]
    start, scorer = night.night.recording.start, scorer_name(place.scorer, study.scorers)
    if study.blind and scorer == ADJUDICATED:
        raise KcdetError("Adjudication shows the scorers' marks. Start the app without --blind.")
    return {
        "scorer": scorer,
        "scorers": study.scorers,
        "duration": night.duration_s,
        "clock": start and start.hour * 3600 + start.minute * 60 + start.second,
        "channels": [
            {"name": c.name, "kind": c.kind, "rate": c.sfreq, "filters": signals.usual_filters(c)}
            for c in by_kind(night.channels.values())
        ],
        "usual": [*analysed[:1], *usual_channels(night.night.channels[0], night.channels.values())],
        "markable": [c for c in dict.fromkeys([*analysed, *labelled]) if c in night.channels],
        "notes": night.notes,
    }


@router.get("/progress")
def _progress(place: Place) -> dict[str, float]:
    """The most minutes that this scorer has finished for this event on a channel of each night."""
    minutes = {}
    for name in place.study.names:
        labels = place.study.folder.labels[name]
        own = (task for task in labels.tasks if task[:2] == place.task[:2])
        minutes[name] = max((labels.finished(task).total_s for task in own), default=0) / 60
    return minutes


@router.get("/labels")
def _labels(place: Place) -> dict[str, Any]:
    """The scorer's labels of every kind of event on the channel, and the night's own."""
    labels = place.labels
    own = [
        each
        for each in labels.labels
        if each.kind == "stage"
        or (each.channel in ("", place.channel) and (each.is_shared or each.scorer == place.scorer))
    ]
    return {"revision": labels.revision, "labels": own}


@router.get("/others")
def _others(place: Place) -> dict[str, Any]:
    if place.study.blind:
        return {"others": [], "agreement": []}
    night, labels = place.opened, place.labels
    night.channel(place.channel)
    scorings = scorers.finished_scorings(night, labels, place.task)
    return {
        "others": [
            {"name": name, "onset": marks.onset.tolist(), "end": marks.end.tolist()}
            for name, marks in scorers.others(night, labels, place.task).items()
        ],
        "agreement": scorers.agreement(scorings, night.duration_s),
    }


@router.get("/disagreements")
def _disagreements(place: Place) -> list[dict[str, Any]]:
    others = {} if place.study.blind else scorers.others(place.opened, place.labels, place.task)
    return scorers.disagreements(place.labels.marks(place.task), others)


@router.get("/stages")
def _stages(place: Place) -> dict[str, Any]:
    night = place.opened
    stages = place.labels.stages(night.night.hypnogram, night.duration_s)
    columns = {name: getattr(stages, name).tolist() for name in ("onset", "end", "stage")}
    return {**columns, "epoch": stages.epoch_s, "inUse": night.hypnogram is not None}


@router.get("/excluded")
def _excluded(place: Place) -> list[dict[str, Any]]:
    excluded = place.opened.trace(place.channel).excluded
    rows = sorted((*span, reason) for reason, spans in excluded.items() for span in spans)
    return [{"onset": onset, "end": end, "reason": reason} for onset, end, reason in rows]


@router.get("/page")
def _page(
    place: Place,
    start: Time,
    seconds: Annotated[float, Query(gt=0, le=_LONGEST_PAGE_S)],
    show: Annotated[list[str], Query()],
    filters: str = "{}",
    raw: bool = False,
    aid: bool = False,
    filtered: bool = False,
    bands: bool = False,
) -> list[dict[str, Any]]:
    """A row for each channel of ``show``. The marked channel's own tracks follow it."""
    night, end, rows = place.opened, start + seconds, []
    try:
        chosen = dict.fromkeys(show, signals.Filters()) if raw else _FILTERS.validate_json(filters)
    except ValidationError:
        raise KcdetError("A filter's edge is 0 or from 0.1 Hz, and a notch 50 or 60 Hz.") from None
    for name in show:
        rows.append(signals.channel_row(night, name, start, end, chosen.get(name)))
        if name == place.channel and aid:
            rows.append(signals.aid_row(night.channel(name), start, end))
        if name == place.channel and filtered:
            rows.append(signals.filtered_row(night.channel(name), place.event, start, end))
        if name == place.channel and bands:
            rows += signals.wavelet_rows(night.channel(name), start, end)
    return rows


@router.get("/spectrogram")
def _spectrogram(place: Place) -> dict[str, Any]:
    """It shows the excluded time too, since that is where a scorer wants to look."""
    opened = place.opened
    whole = replace(opened.night, excluded=(), artefacts=False)
    return signals.spectrogram(Trace.of(whole, opened.channel(place.channel)))


@router.get("/candidates")
def _candidates(place: Place, afterwards: BackgroundTasks) -> Response:
    found = place.study.proposals(place.night, place.task)
    # The first edit needs the model's candidates, also where others are shown.
    afterwards.add_task(place.study.candidates, place.opened, place.task)
    return JSONResponse(
        {
            **{name: getattr(found, name) for name in ("source", "where", "threshold", "caution")},
            **{name: getattr(found, name).round(4).tolist() for name in ("onset", "end", "centre")},
            "probability": signals.packed(found.probability),
            "areVotes": found.are_votes,
            "time": [{"onset": onset, "end": end} for onset, end in found.time],
        }
    )


@router.get("/measures")
def _measures(place: Place, onset: Time, end: Time) -> Response:
    measures = place.opened.measures(place.channel, place.event, onset, max(onset, end))
    first = {name: values[0] for name, values in measures.items()}
    return Response(to_json(first), media_type="application/json")


@router.post("/edit")
def _edit(place: Place, edit: Edit) -> Edit:
    return place.study.edit(place.night, place.scorer, edit)


@router.post("/view")
def _keep_view(place: Place, view: dict[str, Any]) -> None:
    place.study.keep_view(place.task, view)


@router.post("/queue")
def _queue(place: Place, body: _Skipped) -> dict[str, Any]:
    found = place.study.proposals(place.night, place.task)
    return found.queue(place.labels, place.task, body.skipped)


@router.get("/model")
def _model(place: Place) -> dict[str, Any]:
    return place.study.models.describe(place.scorer, place.event)


@router.post("/model")
def _choose_model(place: Place, body: _Version) -> None:
    place.study.models.choose(place.scorer, place.event, body.version)


@router.post("/training")
def _retrain(place: Place) -> dict[str, Any]:
    place.study.models.retrain(place.scorer, place.event)
    return _training(place)


@router.get("/training")
def _training(place: Place) -> dict[str, Any]:
    return place.study.models.status(place.scorer, place.event)


@router.post("/results")
def _write_results(place: Place) -> dict[str, Any]:
    _reviewed(place).write(dict(place.study.folder.labels), place.scorer)
    return _writing(place)


@router.get("/results")
def _writing(place: Place) -> dict[str, Any]:
    return _reviewed(place).writing.status(place.scorer)


def _reviewed(place: _Place) -> ReviewedResults:
    if place.study.results is None:
        raise KcdetError("No results are open. Use kcdet detect --corrections with these labels.")
    return place.study.results

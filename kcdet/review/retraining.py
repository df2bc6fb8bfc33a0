"""Fitting a model to the labels so far, while the page goes on working."""

import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

from kcdet.core.errors import KcdetError
from kcdet.core.messages import collect_messages
from kcdet.events.kinds import kind_of
from kcdet.io.labels import NightLabels, Task, spans_of
from kcdet.models.archive import read_archive
from kcdet.models.model import Model
from kcdet.models.model_file import describe_model, find_model, from_archive, open_model, save_model
from kcdet.models.recipe import Recipe
from kcdet.review.background import BackgroundJobs
from kcdet.review.folder import LabelsFolder
from kcdet.review.held_out import before_and_after
from kcdet.review.history import History
from kcdet.training.examples import Examples, examples_of
from kcdet.training.tracking import Run, record

_SCORE = "held_out_pages"


class Models:
    """The model that each scorer works with: the one they last chose, or else a starting one."""

    def __init__(self, folder: LabelsFolder, given: Model | None) -> None:
        self._folder, self._given = folder, given
        self._models: dict[tuple[str, str], Model] = {}
        self._fits = BackgroundJobs()
        # MLflow takes seconds to start, for which no scorer should wait.
        self._recorder = ThreadPoolExecutor(1)

    def current(self, scorer: str, event: str) -> Model:
        """The model that proposes events to this scorer."""
        if (scorer, event) not in self._models:
            path, model = self._history(scorer, event).in_use, self._given
            if model is None or model.event != event:
                model = open_model(path) if path.exists() else starting_model(event)
            self._models[scorer, event] = model
        return self._models[scorer, event]

    def describe(self, scorer: str, event: str) -> dict[str, Any]:
        """The current model, and the score of each version that the scorer can go back to."""
        history, model = self._history(scorer, event), self.current(scorer, event)
        history.adopt()
        is_own = model.name == history.in_use.stem
        return {
            "name": model.name,
            "isRule": model.classifier is None,
            "file": str(history.in_use) if is_own else None,
            "version": history.chosen if is_own else None,
            "scores": [None, *(describe_model(f)["card"].get(_SCORE) for f in history.files[1:])],
        }

    def choose(self, scorer: str, event: str, version: int) -> None:
        """Go back, or forward, to another version."""
        history = self._history(scorer, event)
        history.choose(version)
        self._models[scorer, event] = open_model(history.in_use)

    def retrain(self, scorer: str, event: str) -> None:
        """Start fitting to the scorer's labels as they are now, on every night."""
        labels = dict(self._folder.labels)
        self._fits.start((scorer, event), partial(self._fit, scorer, event, labels))

    def status(self, scorer: str, event: str) -> dict[str, Any]:
        """How the latest fit is going."""
        return self._fits.status((scorer, event))

    def close(self) -> None:
        """Wait for what is being fitted or recorded."""
        self._fits.close()
        self._recorder.shutdown()

    def _history(self, scorer: str, event: str) -> History:
        return History(self._folder.path, scorer, event)

    def _given_for(self, scorer: str, event: str) -> Model | None:
        """The ``--model``, unless it is the scorer's own, which has seen their labels already."""
        given, own = self._given, self._history(scorer, event).in_use.stem
        return given if given and given.event == event and not given.name.startswith(own) else None

    def _start(self, scorer: str, event: str) -> Model:
        """The model that the labels correct. A copy is kept for later runs of the app."""
        kept = self._history(scorer, event).starting
        start = self._given_for(scorer, event)
        if start is None or start.classifier is None:
            if kept.exists():
                return from_archive(read_archive(kept), kept)
            start = starting_model(event)
        if start.classifier is None:
            raise KcdetError(
                f"A {kind_of(event).title} is found by a rule, so there is nothing to retrain. "
                "Your labels are saved, and kcdet train --recipe takes a recipe with features."
            )
        save_model(start, kept)
        return start

    def _fit(self, scorer: str, event: str, labels: Mapping[str, NightLabels]) -> dict[str, Any]:
        from kcdet.training.refinement import refined

        history, dataset = self._history(scorer, event), self._folder.dataset
        history.adopt()
        started, start = time.time(), self._start(scorer, event)

        with collect_messages(forward=False):
            examples = self._examples(scorer, start.recipe, labels)
            pages = [
                labels[each.scoring.recording].of(Task(scorer, event, each.scoring.channel), "done")
                for each in examples
            ]
            # Pages of format 1 do not say, and finishing them kept no detection.
            shown = [spans_of(page for page in own if page.blind is False) for own in pages]
            fit = partial(refined, start, dataset=dataset, shown=shown)
            model = fit(examples)
            score = before_and_after(start, examples, [*map(spans_of, pages)], fit)
        score["blind"] = all(page.blind for own in pages for page in own)
        caution = {key: start.card[key] for key in start.card.keys() & {"caution"}}
        history.add(replace(model, card={**caution, **model.card, _SCORE: score}))
        self._models[scorer, event] = open_model(history.in_use)
        counts = {kind: model.card[f"{kind}_rows"] for kind in ("marked", "unmarked")}
        params = {"from": start.name, "scorer": scorer, "dataset": dataset.name}
        params["data_sha256"] = model.card["data_sha256"]
        run = Run(f"review {event}", params, counts, artifacts=history.files[-1:])
        self._recorder.submit(record, run, started=started)
        return {"file": str(history.in_use), "from": start.name, "score": score, **counts}

    def _examples(
        self, scorer: str, recipe: Recipe, labels: Mapping[str, NightLabels]
    ) -> list[Examples]:
        examples = []
        for source in self._folder.dataset:
            own = labels[source.name]
            if tasks := [t for t in own.tasks if (t.scorer, t.event) == (scorer, recipe.event)]:
                night = source.with_channels([task.channel for task in tasks]).load(marks=False)
                hypnogram = own.hypnogram(night.hypnogram, night.recording.duration_s)
                night = replace(night, hypnogram=hypnogram, marks=tuple(map(own.marks, tasks)))
                examples += examples_of(night, recipe, recipe.stages)
        return examples


def starting_model(event: str) -> Model:
    """The shipped model of a kind. Where there is none, its recipe's localiser and gates alone."""
    if find_model(event):
        return open_model(event)
    recipe = Recipe.load(event)
    if recipe.is_rule:
        return Model(recipe)
    # No probability reaches this threshold, so finishing a page keeps no candidate by itself.
    caution = "There is no model yet, so these are only candidates. Confirm the events with A."
    return Model(recipe.model_copy(update={"features": {}}), threshold=2, card={"caution": caution})

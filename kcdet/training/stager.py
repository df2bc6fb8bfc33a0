"""The stager that users hold: fit it, apply it, save it."""

from collections.abc import Mapping, Sequence
from typing import Any, Self, Unpack

import pandas as pd

from kcdet.core.messages import warn
from kcdet.core.public import public
from kcdet.io.atomic import PathLike
from kcdet.io.datasets.dataset import Dataset, Source, load_dataset, load_one_channel
from kcdet.io.options import Reading
from kcdet.models.archive import write_archive
from kcdet.runtime.workers import Workers
from kcdet.staging.agreement import headline
from kcdet.staging.epochs import join_nights
from kcdet.staging.model import StagerModel
from kcdet.staging.model_file import to_archive
from kcdet.staging.recipe import EVENT, StagerRecipe
from kcdet.training.estimator import Estimator
from kcdet.training.tracking import Run, run_params


@public()
class Stager(Estimator[StagerRecipe, StagerModel]):
    """A model that scores sleep stages, defined by a recipe.

    It needs ``fit``; ``load_model`` opens a trained one. Like ``Detector``, it works with
    scikit-learn.

    Parameters
    ----------
    recipe
        The name of a shipped recipe, or a TOML file.
    params
        Parameters of the recipe to override, as in ``{"classifier.C": 0.1}``.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> nights = kcdet.load_dataset(manifest)
    >>> epochs = kcdet.Stager().fit(nights[:3]).predict(nights[3])
    """

    _recipe_type = StagerRecipe

    def __init__(
        self, recipe: PathLike | StagerRecipe = EVENT, *, params: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(recipe, params=params)

    @public()
    def fit(
        self,
        dataset: Source,
        y: None = None,
        *,
        channel: str | Sequence[str] | None = None,
        seed: int = 0,
        **reading: Unpack[Reading],
    ) -> Self:
        """Train on the hypnograms of a dataset. ``kcdet.train`` also tunes, and records a run.

        Parameters
        ----------
        channel
            An EEG channel, or a derivation such as C3-M2. Default: a central EEG channel.

        Returns
        -------
        Stager
            The model itself.
        """
        self.tune_and_fit(load_dataset(dataset, channel=channel, **reading), Workers(), 0, seed)
        return self

    def tune_and_fit(self, nights: Dataset, workers: Workers, trials: int, seed: int) -> Run:
        """``fit`` after a search of so many trials. It returns the run to record."""
        from kcdet.training import stager_fitting as fitting

        epochs = fitting.scored_epochs(nights, self._recipe, workers)
        search = fitting.tune_stager(self._recipe, epochs, trials=trials, seed=seed)
        model = fitting.with_origin(fitting.fit_stager(search.recipe, epochs, seed=seed), nights)
        model.warn_of_unseen()
        if model.card["subjects"] == 1:
            warn("All stages are from one subject. Expect lower scores on other subjects.")
        self._hold(model, model.recipe)
        params = run_params(model.recipe, nights, sha256={e.recording: e.digest for e in epochs})
        metrics = {"inner": model.card["scores"]}
        return Run(model.recipe.name, params, metrics, children=search.runs())

    @public()
    def score(
        self,
        nights: Source,
        y: None = None,
        *,
        channel: str | Sequence[str] | None = None,
        **reading: Unpack[Reading],
    ) -> float:
        """Cohen's kappa against the hypnograms of the nights, over all their epochs.

        Parameters
        ----------
        channel
            An EEG channel, or a derivation such as C3-M2. Default: a central EEG channel.
        """
        from kcdet.training.stager_fitting import scored_epochs, stage_epochs

        model = self.fitted_model()
        dataset = load_dataset(nights, channel=channel, **reading)
        epochs = scored_epochs(dataset, model.recipe, Workers())
        if any(night.digest in model.card.get("signal_sha256", ()) for night in epochs):
            warn(
                f"{model.recipe.name} was trained on nights of this dataset, so its scores here "
                "are optimistic. Score it on other subjects, or cross-validate its recipe."
            )
        return float(headline(stage_epochs(model, epochs))["kappa"])

    @public()
    def predict(
        self,
        source: Source,
        *,
        channel: str | Sequence[str] | None = None,
        **reading: Unpack[Reading],
    ) -> pd.DataFrame:
        """Score sleep stages.

        Parameters
        ----------
        channel
            An EEG channel, or a derivation such as C3-M2. Default: a central EEG channel.

        Returns
        -------
        pandas.DataFrame
            One row per 30 s epoch: ``recording``, ``onset``, ``duration``, ``stage`` and the
            probability of each stage.
        """
        model = self.fitted_model()
        model.warn_of_unseen()
        tables = {
            night.name: model.stage(night.load(marks=False)).table()
            for night in load_one_channel(source, channel=channel, **reading)
        }
        return join_nights(tables)

    @public()
    def save(self, path: PathLike) -> None:
        """Write a model file.

        Parameters
        ----------
        path
            The ``.kcdet`` file to write.
        """
        write_archive(path, to_archive(self.fitted_model()))

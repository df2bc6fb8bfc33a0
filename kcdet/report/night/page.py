"""The page of one night."""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from kcdet.analysis.sleep_statistics import in_bed, sleep_statistics
from kcdet.core.errors import KcdetError, counted
from kcdet.core.messages import collect_messages, warn
from kcdet.core.night import Night
from kcdet.core.recording import Recording
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace
from kcdet.io.datasets.dataset import NightSource
from kcdet.io.recordings.channel_names import electrode
from kcdet.io.recordings.hypnogram_check import check_line
from kcdet.report.coupling import add_coupling
from kcdet.report.methods.section import add_methods, results_methods
from kcdet.report.night.context import add_context, with_pooled
from kcdet.report.night.corrections import add_corrections
from kcdet.report.night.evoked import add_evoked
from kcdet.report.night.measures import measures_figure
from kcdet.report.night.overview import Timeline, overview_figure
from kcdet.report.night.sections import add_excluded, add_scalp, doubts
from kcdet.report.night.series import density_per_min, merged_summary, series_of
from kcdet.report.night.spectra import add_spectra
from kcdet.report.night.waveforms import examples_figure, waveforms_figure
from kcdet.report.page import Link, Page
from kcdet.report.sleep_statistics import MAIN_STATISTICS
from kcdet.report.wording import number, titled
from kcdet.results.plan import selected_time
from kcdet.results.reading import Results, scored_time
from kcdet.results.spectra import spectra_of

_CENTRAL = ("C3", "C4", "Cz")
_MOST_CHANNELS_DRAWN = 4
_SAME_LENGTH_S = 1.0
_SUMMARY = (
    *("channel", "stage", "count", "minutes", "density_per_min"),
    *("mean_duration_s", "mean_amplitude_uv", "mean_frequency_hz"),
)
_SLEEP = (*MAIN_STATISTICS, "n1_min", "n2_min", "n3_min", "rem_min")
_QUALITY = (
    *("channel", "typical_sd_uv", "mains_uv"),
    *("missing_min", "flat_min", "clipped_min", "masked_min", "remarks"),
)


class NightPage:
    """Lays out one night of a results folder. Figures of the signal show a central channel."""

    def __init__(self, results: Results, source: NightSource) -> None:
        self._results, self._source = results, source
        self._record = results.records[source.name]
        self._events = results.events_of(source.name)
        self._summary = results.summary[results.summary["recording"] == source.name]
        self._hypnogram = results.hypnogram_of(source.name)
        self._series = series_of(self._summary)
        self._channels = _best_first(self._record)
        self._start: datetime | None = None
        self._page = Page(f"Sleep events in {source.name}", self._subtitle())

    def write(self, path: Path, index: Link | None = None) -> None:
        """Write the page, with a way back to the cohort's ``index``."""
        if index:
            self._page.link(index)
        traces = self._open()
        self._headline()
        self._overview(traces[0] if traces else None)
        self._counts()
        add_corrections(self._page, self._results, self._source.name)
        self._shapes(traces)
        add_context(self._page, self._results, self._source.name, self._events, self._channels[0])
        add_evoked(self._page, self._results, self._source.name, self._channels)
        spectra = spectra_of(self._results)
        add_spectra(self._page, spectra, self._source.name, self._channels, self._start)
        add_scalp(self._page, self._summary)
        add_coupling(self._page, self._results.folder, self._source.name)
        self._page.section("Signal quality")
        quality = pd.DataFrame(
            {**each, "typical_sd_uv": each["amplitude_uv"], "remarks": doubts(each)}
            for each in self._record["quality"]
        )
        self._page.table(titled(quality, _QUALITY), "Over the whole recording.", digits=1)
        if verdict := self._record.get("hypnogram_check"):
            self._page.text(check_line(verdict))
        add_excluded(self._page, self._record)
        add_methods(self._page, results_methods(self._results, self._source.name))
        self._page.write(path)

    def _subtitle(self) -> str:
        hours, minutes = divmod(round(self._record["duration_s"] / 60), 60)
        length = f"{hours} h {minutes} min" if hours else f"{minutes} min"
        source = self._source
        facts = [length, counted(len(self._record["quality"]), "channel")]
        if source.subject != source.name:
            facts.append(f"subject {source.subject}")
        facts += [f"{name}: {value}" for name, value in source.columns.items() if value]
        return ", ".join(facts)

    def _open(self) -> list[Trace]:
        """The channels to draw; none, with a notice, if the recording cannot be read."""
        try:
            # Detection has already said all that reading the night has to say.
            with collect_messages(forward=False):
                night = replace(self._source.load(marks=False), hypnogram=self._hypnogram)
                channels = {each.name: each for each in night.channels}
                wanted = self._channels[:_MOST_CHANNELS_DRAWN]
                if missing := [name for name in wanted if name not in channels]:
                    raise KcdetError(f"{self._source.name} no longer has the channel {missing[0]}.")
                traces = [Trace.of(night, channels[name]) for name in wanted]
            if abs(traces[0].duration_s - self._record["duration_s"]) > _SAME_LENGTH_S:
                raise KcdetError(f"{self._source.name} has changed in length. Run detect again.")
        except KcdetError as error:
            warn(text := f"The report has no spectrogram, waveforms or examples: {error}")
            self._page.notice(text)
            return []
        self._start = night.recording.start
        return traces

    def _headline(self) -> None:
        summary, channel, figures = self._summary, self._channels[0], {}
        if (merged := merged_summary([self._record])) is not None:
            summary, channel = merged, merged["channel"].iloc[0]
        for series in self._series:
            own = series.rows(summary, channel)
            density = number(density_per_min(own, "channel").iloc[0], ".1f")
            label = f"{series.label} {series.where(own)} on {channel}"
            figures[label] = f"{own['count'].sum():,} · {density}/min"
        self._page.headline(figures)
        if merged is not None:
            self._page.notice(
                "Channels were merged. Below, a channel has only the events that were largest "
                "there, so its densities are lower than those of the night."
            )
        for caution in self._results.cautions:
            self._page.notice(caution)
        named = re.compile(rf"(?<![\w-]){re.escape(self._source.name)}(?![\w-])")
        for warning in self._results.run["warnings"]:
            if not self._results.nights.is_cohort or named.search(warning):
                self._page.notice(warning)
        if self._hypnogram is None:
            self._page.notice(
                "There was no hypnogram, so all of the recording was searched, wake and REM too. "
                "Densities are not comparable with those of NREM sleep."
            )

    def _overview(self, trace: Trace | None) -> None:
        channel, duration_s = self._channels[0], self._record["duration_s"]
        excluded = (each.spans for each in self._source.excluded or () if each.channel == channel)
        valid = Spans(0, duration_s) - Spans.union(excluded) if trace is None else trace.valid
        usable = self._selected() & valid
        analysed = {}
        for series in self._series:
            stages = series.rows(self._summary, channel)["stage"]
            scored = usable & scored_time(self._record, series.model, channel)
            analysed[series] = scored & self._hypnogram.spans(stages) if self._hypnogram else scored
        events = self._events[self._events["channel"] == channel]
        caption = (
            f"The night on {channel}. Density is in events per minute of analysed time. Grey bins "
            "had little or no such time, and excluded time is blank in the spectrogram."
        )
        if trace is None and self._source.excluded is None:
            caption += " Without the signal, time lost to faults counts as analysed in this figure."
        self._page.section("The night")
        timeline = Timeline(events, analysed, self._hypnogram, duration_s, self._start)
        self._page.figure(overview_figure(timeline, trace), caption)
        if self._hypnogram is not None:
            origin = "automatic stages" if self._record["automatic_stages"] else "hypnogram"
            stages = in_bed(self._hypnogram, self._results.lights_of(self._source.name))
            table = titled(pd.DataFrame([sleep_statistics(stages)]), _SLEEP)
            self._page.table(table, f"From the {origin}.", digits=1)

    def _selected(self) -> Spans:
        """The time that detection was told to keep."""
        name, parameters = self._source.name, self._results.run["parameters"]
        empty = Recording(name, (), self._record["duration_s"])
        with collect_messages(forward=False):
            return selected_time(Night(name, name, empty, (), self._hypnogram), parameters)

    def _counts(self) -> None:
        self._page.section("Counts")
        summary = with_pooled(self._results, "summary", self._source.name)
        for series in self._series:
            table = titled(series.rows(summary), _SUMMARY)
            self._page.table(table, f"{series.label}.", digits=2)

    def _shapes(self, traces: list[Trace]) -> None:
        page, events, channel = self._page, self._events, self._channels[0]
        if not (found := [each for each in self._series if len(each.rows(events))]):
            page.text("No events were found.")
            return
        if traces and (here := [each for each in found if len(each.rows(events, channel))]):
            page.section("Waveforms")
            page.figure(
                waveforms_figure(traces, events, here),
                f"The mean of the unfiltered events, negative up; the band is ±1 SD on {channel}. "
                "Spindles are aligned on the trough next to their largest cycle.",
            )
            page.figure(
                examples_figure(traces[0], events, here),
                f"Single events on {channel}, from small to large, with their times from the start "
                "of the recording. Grid lines are 0.5 s apart.",
            )
        page.section("Measures")
        page.figure(
            measures_figure(events, found),
            "Counts of events over all channels; the line is the median. The outer bars also hold "
            "the most extreme 0.5%.",
        )


def _best_first(record: dict[str, Any]) -> list[str]:
    """The night's channels: those that are mostly usable first, and of those the central ones."""

    def rank(quality: dict[str, Any]) -> tuple[bool, bool]:
        mostly_lost = 60 * quality["masked_min"] > record["duration_s"] / 2
        return mostly_lost, electrode(quality["channel"]) not in _CENTRAL

    return [quality["channel"] for quality in sorted(record["quality"], key=rank)]

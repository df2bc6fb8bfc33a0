"""One channel as every detector sees it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from kcdet.core.arrays import BoolArray, FloatArray, IntArray
from kcdet.core.errors import KcdetError
from kcdet.core.exclusions import Exclusion, by_reason
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.marks import Marks
from kcdet.core.names import ALL_STAGES
from kcdet.core.night import Night
from kcdet.core.recording import Channel, ChannelKind
from kcdet.core.spans import Spans
from kcdet.dsp.artefacts import find_artefacts
from kcdet.dsp.filters import FilterBank
from kcdet.dsp.masks import Faults, find_faults
from kcdet.dsp.memory import mapped_zeros
from kcdet.dsp.offsets import remove_offset
from kcdet.dsp.resampling import resample
from kcdet.dsp.runs import Intervals, median_or_zero, windows

RATE = 100.0
"""The rate in Hz at which all detectors work, whatever the file's."""

SHORTEST_STRETCH_S = 2.0
TOO_SHORT = "too short"
FAULTS = (*Faults._fields, TOO_SHORT)
"""The reasons for which any trace leaves time out, whatever it is told."""

_SHORTEST_BASELINE_S = 60.0
# Nearly a day. Three whole bands of a longer signal would take over 100 MB.
_LONG_SAMPLES = 2**23
_NEAR_S = 10.0
_BASELINE_STAGES = (("N2",), ("N2", "N3"), ("N1", "N2", "N3", "R"))

_T = TypeVar("_T")
_Write = Callable[[FilterBank, float, float, FloatArray], FloatArray]


class Trace:
    """One channel in µV at 100 Hz, as localisers, gates and feature extractors receive it.

    Each band is computed once and shared, so do not change one in place.

    Parameters
    ----------
    channel
        The channel as it was recorded.
    hypnogram
        The sleep stages, if there are any.
    marks
        The subject's own marks, for methods that calibrate on them.
    excluded
        Intervals to leave out, each with its reason.
    artefacts
        The time in which to detect and exclude artefacts too.

    Attributes
    ----------
    signal
        The samples, which are zero outside ``valid``.
    rate
        The sampling rate, 100 Hz.
    valid
        The time that is not excluded for any reason, as ``Spans``.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> trace = kcdet.Trace.of(kcdet.load_dataset(manifest)[0].load())
    >>> typical_sigma_uv = trace.typical(trace.envelope(11, 16))
    """

    rate = RATE

    def __init__(
        self,
        channel: Channel,
        hypnogram: Hypnogram | None = None,
        marks: tuple[Marks, ...] = (),
        *,
        excluded: Sequence[Exclusion] = (),
        artefacts: Spans | None = None,
    ) -> None:
        samples = channel.read()
        self.name = channel.name
        self.hypnogram = hypnogram
        self.marks = marks
        self._cache: dict[Hashable, Any] = {}
        self.duration_s = len(samples) / channel.sfreq
        self.faults = find_faults(samples, channel.sfreq)
        self._exclusions = [*excluded, *map(Exclusion, self.faults, Faults._fields)]
        self.valid = self._remaining()
        self.signal = resample(samples, channel.sfreq, RATE, self.valid)
        del samples
        if artefacts:
            self._exclude_artefacts(artefacts, channel.sfreq)
        if self.stretches != [slice(0, len(self))]:
            remove_offset(self.signal, self.stretches, round(SHORTEST_STRETCH_S * RATE))
        self._bank = FilterBank(self.signal, RATE, self.stretches)
        self._night: Night | None = None

    @classmethod
    def of(
        cls, night: Night, channel: Channel | None = None, *, marks: tuple[Marks, ...] = ()
    ) -> "Trace":
        """A channel of a night, by default its first. The night's marks stay out unless given."""
        channel = channel or night.channels[0]
        is_chosen = any(each.name == channel.name for each in night.channels)
        artefacts = ~night.spared if night.artefacts and is_chosen else None
        trace = cls(
            channel,
            night.hypnogram,
            marks,
            excluded=night.excluded_on(channel),
            artefacts=artefacts,
        )
        # Without its channels' samples, which the caller may want to free.
        trace._night = replace(night, channels=(), marks=())
        return trace

    def companions(self, kind: ChannelKind, *, required: bool = True) -> list["Trace"]:
        """The recording's other channels of one kind, as recorded.

        Parameters
        ----------
        kind
            ``"eog"``, ``"emg"``, ``"ecg"`` or ``"eeg"``.
        required
            Whether it is an error if there are none.
        """
        night = self._night
        channels = night.recording.channels if night else ()
        wanted = [each for each in channels if each.kind == kind and each.name != self.name]
        if night and wanted:
            return self.cached(kind, lambda: [Trace.of(night, each) for each in wanted])
        if required:
            raise KcdetError(
                f"This detector needs an {kind.upper()} channel beside {self.name}, and "
                f"{night.name if night else 'the signal'} has none. See kcdet info."
            )
        return []

    def __len__(self) -> int:
        return len(self.signal)

    @cached_property
    def excluded(self) -> dict[str, Spans]:
        """All time outside ``valid``, by reason. No time has two reasons."""
        whole = Spans(0, self.duration_s)
        inside = [each._replace(spans=each.spans & whole) for each in self._exclusions]
        return by_reason([*inside, Exclusion(whole - self.valid, TOO_SHORT)])

    def analysed(self, stages: tuple[str, ...] = ALL_STAGES) -> Spans:
        """The valid time in ``stages``; all valid time where there is no hypnogram."""
        if (hypnogram := self.hypnogram) is None:
            return self.valid
        return self.cached((hypnogram, *stages), lambda: self.valid & hypnogram.spans(stages))

    @cached_property
    def baseline(self) -> Spans:
        """The time that stands for this subject's background: N2, or the nearest thing to it.

        It does not depend on the stages searched, so neither does any event's probability.
        """
        return self._first_sufficient(_BASELINE_STAGES)

    def typical(self, values: FloatArray) -> float:
        """The median of a quantity over the subject's N2, or the nearest thing to it.

        Parameters
        ----------
        values
            One value per sample.
        """
        return median_or_zero(self.in_baseline(values))

    def in_baseline(self, values: FloatArray) -> FloatArray:
        """Ten of ``values`` per second over the baseline, which say as much of a median as all."""
        parts = self.baseline.slices(len(self), RATE)
        tenths = (values[part.start + -part.start % 10 : part.stop : 10] for part in parts)
        return np.concatenate([values[:0], *tenths])

    def band(self, low_hz: float, high_hz: float) -> FloatArray:
        """The signal (µV) between two frequencies, with zero phase.

        Parameters
        ----------
        low_hz
            The lower edge of the band.
        high_hz
            The upper edge of the band.
        """
        return self._banded(FilterBank.band, low_hz, high_hz)

    def band_near(
        self, band_hz: tuple[float, float], times: FloatArray, *, again: bool = True
    ) -> FloatArray:
        """``band``, for reading within 10 s of some times (s) only.

        The rest is not computed, and takes no memory, if the recording lasts days or these times
        will not be asked for ``again``.
        """
        if (again and not self.is_long) or (FilterBank.band, *band_hz) in self._cache:
            return self.band(*band_hz)
        band = mapped_zeros(len(self))
        if len(times):
            first, last = self.samples([times.min() - _NEAR_S, times.max() + _NEAR_S])
            self._bank.band(*band_hz, band[first : last + 1], first)
        return band

    def band_part(self, band_hz: tuple[float, float], first: int, length: int) -> FloatArray:
        """``length`` samples of ``band`` from the sample ``first``, without computing the rest."""
        if (whole := self._cache.get((FilterBank.band, *band_hz))) is not None:
            return whole[first : first + length]
        return self._bank.band(*band_hz, np.zeros(length, np.float32), first)

    def envelope(self, low_hz: float, high_hz: float) -> FloatArray:
        """The instantaneous amplitude (µV) of a band.

        Parameters
        ----------
        low_hz
            The lower edge of the band.
        high_hz
            The upper edge of the band.
        """
        return self._banded(FilterBank.envelope, low_hz, high_hz)

    def phase(self, low_hz: float, high_hz: float) -> FloatArray:
        """The instantaneous phase (radians) of a band: 0 at its positive peaks.

        Parameters
        ----------
        low_hz
            The lower edge of the band.
        high_hz
            The upper edge of the band.
        """
        return self._banded(FilterBank.phase, low_hz, high_hz)

    def filtered(self, write: _Write, low_hz: float, high_hz: float) -> FloatArray:
        """A method of ``FilterBank`` on each valid stretch, as a new array that is not kept."""
        return write(self._bank, low_hz, high_hz, mapped_zeros(len(self)))

    @property
    def is_long(self) -> bool:
        """Whether it lasts so long that whole bands are worth avoiding."""
        return len(self) > _LONG_SAMPLES

    def by_stretch(
        self, apply: Callable[[FloatArray], FloatArray], values: FloatArray | None = None
    ) -> FloatArray:
        """Filter each valid stretch separately. The result is zero between them.

        Parameters
        ----------
        apply
            The filter, which takes and returns an array.
        values
            What to filter, with one value per sample. Default: the signal.
        """
        source = self.signal if values is None else values
        if self.stretches == [slice(0, len(self))]:
            return apply(source).astype(np.float32, copy=False)
        result = np.zeros(len(self), np.float32)
        for stretch in self.stretches:
            result[stretch] = apply(source[stretch])
        return result

    def cached(self, key: Hashable, compute: Callable[[], _T]) -> _T:
        """The result of ``compute``, worked out once for each ``key``."""
        if key not in self._cache:
            self._cache[key] = compute()
        return self._cache[key]

    def forget(self) -> None:
        """Free the bands and all else that is as long as the signal."""
        self._cache = {k: v for k, v in self._cache.items() if not isinstance(v, np.ndarray)}

    def samples(self, times: ArrayLike) -> IntArray:
        """The index of the sample nearest each time (s), kept inside the signal."""
        return np.rint(np.asarray(times) * RATE).astype(int).clip(0, max(len(self) - 1, 0))

    def intervals(self, onset: FloatArray, end: FloatArray) -> Intervals:
        """The samples of many intervals, for ``mean``, ``rms``, ``min``, ``max`` and the like.

        Parameters
        ----------
        onset
            The start of each interval, in seconds.
        end
            The end of each interval, in seconds.
        """
        return Intervals(self.samples(onset), self.samples(end) + 1, len(self))

    def rows(self, values: FloatArray, start: FloatArray, seconds: float) -> FloatArray:
        """So many seconds of ``values`` from each start (s), both ends included, one row each."""
        return windows(values, np.rint(start * RATE).astype(int), round(seconds * RATE) + 1)

    def mask(self, spans: Spans) -> BoolArray:
        """Which samples lie in the spans."""
        return spans.mask(len(self), RATE)

    @cached_property
    def stretches(self) -> list[slice]:
        """The samples of each valid span."""
        return self.valid.slices(len(self), RATE)

    def _first_sufficient(self, choices: Sequence[tuple[str, ...]]) -> Spans:
        found = (self.analysed(stages) for stages in choices)
        return next((spans for spans in found if spans.total_s >= _SHORTEST_BASELINE_S), self.valid)

    def _exclude_artefacts(self, within: Spans, sfreq: float) -> None:
        # N3 belongs to the levels, or its waves would look too large.
        sleep, clipped = self._first_sufficient(_BASELINE_STAGES[1:]), self.faults.clipped
        found = find_artefacts(
            self.signal, RATE, sfreq=sfreq, valid=self.valid, sleep=sleep, clipped=clipped
        )
        self._exclusions += [each._replace(spans=each.spans & within) for each in found]
        self.valid = self._remaining()
        self._cache.clear()
        for gap in (~self.valid).slices(len(self), RATE):
            self.signal[gap] = 0

    def _remaining(self) -> Spans:
        left = Spans(0, self.duration_s) - Spans.union(each.spans for each in self._exclusions)
        long_enough = left.end - left.start >= SHORTEST_STRETCH_S
        return Spans(left.start[long_enough], left.end[long_enough])

    def _banded(self, write: _Write, low_hz: float, high_hz: float) -> FloatArray:
        return self.cached((write, low_hz, high_hz), lambda: self.filtered(write, low_hz, high_hz))

"""When the lights were switched off and on, by a night's annotations."""

import re
from contextlib import suppress

import numpy as np

from kcdet.core.errors import KcdetError
from kcdet.core.night import Lights
from kcdet.core.recording import Recording
from kcdet.io.options import Reading
from kcdet.io.scorings.rows import Scoring
from kcdet.io.scorings.stages import aligned_as_stages
from kcdet.io.tables.text import plain_words

_LIGHT = r"(lights?|licht|luz|luces|lumieres?) ?"
_OFF = re.compile(rf"\b{_LIGHT}(off|out|aus|uit|apagadas?|eteintes?)\b|^loff$")
_ON = re.compile(rf"\b{_LIGHT}(on|an|ein|aan|encendidas?|allumees?)\b|^lon$")


def lights_in(
    recording: Recording | None, options: Reading, *, stages: Scoring | None, own: Scoring | None
) -> Lights:
    """The first lights off and the final lights on: beside the ``stages``, or in the recording."""
    for scoring in filter(None, (stages, own)):
        words = {label: plain_words(label) for label in set(scoring.label)}
        off, on = ([label for label in words if s.search(words[label])] for s in (_OFF, _ON))
        if not (off or on):
            continue
        with suppress(KcdetError):
            timed = aligned_as_stages(scoring, recording, options) if scoring is stages else scoring
            if timed.onset is not None:
                offs, ons = (timed.onset[np.isin(timed.label, each)].tolist() for each in (off, on))
                final = [time_s for time_s in ons if not offs or time_s > max(offs)]
                return Lights(min(offs, default=None), max(final, default=None))
    return Lights()

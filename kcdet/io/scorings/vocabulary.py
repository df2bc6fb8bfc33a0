"""The words and numbers for stages and events, in English, Spanish, French and German."""

import re
from functools import lru_cache

from kcdet.core.errors import KcdetError, listing
from kcdet.core.names import UNSCORED
from kcdet.events.kinds import kind_labelled
from kcdet.io.tables.cells import is_number
from kcdet.io.tables.text import plain_words

_NOT_SLEEP = dict.fromkeys(("-2", "-1", "6", "7", "8", "9"), UNSCORED)
SCHEMES = {
    "aasm": {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "R", **_NOT_SLEEP},
    "rk": {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "5": "R", **_NOT_SLEEP},
    "dreams": {"5": "W", "4": "R", "3": "N1", "2": "N2", "1": "N3", "0": "N3"}
    | dict.fromkeys(("-1", "-2", "-3"), UNSCORED),
    "ucddb": {"0": "W", "1": "R", "2": "N1", "3": "N2", "4": "N3", "5": "N3", **_NOT_SLEEP},
}
STAGE_CODES = frozenset(code for scheme in SCHEMES.values() for code in scheme)

_PREFIX = re.compile(
    r"^((sleep|schlaf)? ?(stages?|stadium|stade|fase|etapa|estadio|phase)|sleep|schlaf|sommeil"
    r"|sueno|comment)( de (sommeil|sueno))? ?"
)
_STAGE_WORDS = {
    "W": "w|wk|wake|awake|waking|wakefulness|wach|eveil|eveille|veille|vigilia|despierto|v|s0|n0",
    "N1": "(n|s|nrem|nonrem|nmor)1|(n|s|nrem)?i",
    "N2": "(n|s|nrem|nonrem|nmor)2|(n|s|nrem)?ii",
    "N3": "(n|s|nrem|nonrem|nmor)(3|4|34)|(n|s|nrem)?(iii|iv)|sws|slowwavesleep|deep|tiefschlaf"
    "|(lent)?profond|profundo",
    "R": "r|rem|rapideyemovementsleep|paradoxal|sp|mor|paradojico",
    UNSCORED: "u|uns|unscored|notscored|nostage|unstaged|unknown|undefined|none|na|nan|m|mt|mvt"
    "|move|movement(time)?|mouvement|movimiento|bewegung|a|art|arte?[fi]+a[ck]to?|artifact|l"
    "|nonscore|inconnu|desconocido|sinpuntuar|unbekannt|disconnect(ed|ion)|inconclusive"
    "|indeterminate|unscorable|uncertain",
}
_NUMBERED_STAGES = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3"}
# BrainVision pads the number of a stimulus, which is no R&K stage.
_TRIGGER = re.compile(r"\bS  \d$")
_SPACED_PAIRS = re.compile(r"[^\s,;]+[=:][^\s,;]+( +[^\s,;]+[=:][^\s,;]+)+")
_ANNOTATION = re.compile(
    r"arous|micro ?eveil|weckreaktion|art[ei]fa[ck]t|\bbad\b|mov(e|i)|mouvement|bewegung|lights? ?o"
    r"|licht|lumiere|luces|stim|trigger|tone|sound|apn[eo]|hypopn|desat|snor|position|calibrat"
    r"|impedance|segment|recording"
)
_VIEWED = re.compile(r"(segment|block|span|period|window)s? ?(viewed|reviewed|scored)|^viewed")
_NEGATED = re.compile(r"\b(no|non|not|false|rejected|kein|keine|pas|bad)\b")


@lru_cache(maxsize=1024)
def stage_of(label: str) -> str | None:
    """The stage that a label names in words, or ``None``. R&K's stages 3 and 4 are N3."""
    if not label or is_number(label) or _TRIGGER.search(label):
        return None
    # NSRR follows the name with its code, as in "Stage 2 sleep|2".
    words = plain_words(label.partition("|")[0])
    bare = _PREFIX.sub("", _PREFIX.sub("", words))
    if "?" in label and not bare:
        return UNSCORED
    name = bare.replace(" ", "")
    for spelling in (name, re.sub("(sleep|schlaf)$", "", name)):
        if bare != words and spelling in _NUMBERED_STAGES:
            return _NUMBERED_STAGES[spelling]
        for stage, pattern in _STAGE_WORDS.items():
            if re.fullmatch(pattern, spelling):
                return stage
    return None


def says_stage(label: str) -> bool:
    """Whether a label has a word like ``stage`` in it, whichever stage it means."""
    return bool(re.search("(?i)stage|sleep|stade|stadium", label))


def event_of(label: str) -> str | None:
    """The kind of event that a label names, or ``None``."""
    kind = (words := _event_words(label)) and kind_labelled(words)
    return kind.name if kind else None


def is_annotation(label: str) -> bool:
    """Whether a label is of something that happens during a stage: an arousal, a stimulus."""
    return bool(_ANNOTATION.search(plain_words(label)) or event_of(label))


def is_viewed_span(label: str) -> bool:
    """Whether a label says that the scorer looked at this time, like MODA's ``segmentViewed``."""
    words = _event_words(label)
    return bool(_VIEWED.search(words) or _VIEWED.search(" ".join(reversed(words.split()))))


@lru_cache(maxsize=1024)
def _event_words(label: str) -> str:
    """The label's words; none if it is a number, a stage, or says what something is not."""
    words = plain_words(label)
    return "" if is_number(label) or _NEGATED.search(words) or stage_of(label) else words


@lru_cache(maxsize=1024)
def code_of(label: str) -> str:
    """A label as the key of a legend: ``2.0`` is ``2``, and letter case is dropped."""
    try:
        return f"{float(label.replace(',', '.')) + 0.0:g}"
    except ValueError:
        return label.strip().casefold()


def parse_stage_codes(text: str) -> dict[str, str]:
    """The legend that ``--stage-codes`` gives: a scheme's name, or pairs like ``0=W,1=N1``."""
    if scheme := SCHEMES.get(plain_words(text).replace(" ", "")):
        return scheme
    codes = {}
    pairs = text.split() if _SPACED_PAIRS.fullmatch(text) else re.split("[,;]", text)
    for pair in filter(str.strip, pairs):
        code, _, name = pair.replace(":", "=").rpartition("=")
        if is_number(name.strip()):
            code, name = name, code
        if not code.strip() or not (stage := stage_of(name.strip())):
            raise KcdetError(
                f"Cannot read '{pair.strip()}' in --stage-codes. Give one of {listing(SCHEMES)}, "
                "or pairs like 0=W,1=N1,2=N2,3=N3,5=R,9=unscored."
            )
        codes[code_of(code)] = stage
    return codes

"""The choices behind a coupling analysis."""

from dataclasses import dataclass

from kcdet.core.errors import KcdetError, refuse_negative_seed
from kcdet.dsp.trace import RATE

Band = tuple[float, float]

_PHASE_HALF_WIDTH_HZ = 0.2
# Modulation at f Hz puts sidebands f Hz from the carrier, and the band must hold them.
_AMPLITUDE_HALF_WIDTH_HZ = 1.5
_LOWEST_HZ = 0.05
_NARROWEST_HZ = 0.1
_FEWEST_SURROGATES = 20


@dataclass(frozen=True, kw_only=True)
class CouplingSettings:
    """Bands and comodulogram centres in Hz, and the ``window`` of coincidence in seconds."""

    slow_band: Band = (0.3, 1.5)
    sigma_band: Band = (12.0, 16.0)
    phase_hz: tuple[float, ...] = (0.4, 0.8, 1.2)
    amplitude_hz: tuple[float, ...] = (13.0, 14.0, 15.0)
    window: float = 1.2
    surrogates: int = 200
    seed: int = 0

    def __post_init__(self) -> None:
        bands = {
            "--slow-band": [self.slow_band],
            "--sigma-band": [self.sigma_band],
            "--phase-hz": self.phase_bands,
            "--amplitude-hz": self.amplitude_bands,
        }
        for flag, given in bands.items():
            for band in given:
                _check_band(flag, band)
        if not 0 < self.window <= 3:
            raise KcdetError(f"--window is {self.window:g}. Give more than 0 and at most 3 s.")
        if self.surrogates < _FEWEST_SURROGATES:
            raise KcdetError(
                f"With {self.surrogates} surrogates nothing can reach p < 0.05. "
                f"Give --surrogates {_FEWEST_SURROGATES} or more."
            )
        refuse_negative_seed(self.seed)

    @property
    def phase_bands(self) -> list[Band]:
        """The slow bands of the comodulogram."""
        return [(hz - _PHASE_HALF_WIDTH_HZ, hz + _PHASE_HALF_WIDTH_HZ) for hz in self.phase_hz]

    @property
    def amplitude_bands(self) -> list[Band]:
        """The fast bands of the comodulogram."""
        half_hz = _AMPLITUDE_HALF_WIDTH_HZ
        return [(hz - half_hz, hz + half_hz) for hz in self.amplitude_hz]


def _check_band(flag: str, band: Band) -> None:
    low_hz, high_hz = band if len(band) == 2 else (0, 0)
    # Rounded, since 0.3 - 0.2 is a little under 0.1.
    is_wide = round(high_hz - low_hz, 9) >= _NARROWEST_HZ
    if not (is_wide and round(low_hz, 9) >= _LOWEST_HZ and high_hz <= RATE / 2):
        raise KcdetError(
            f"{flag} gives the band {' to '.join(f'{hz:g}' for hz in band)} Hz. A band must be "
            f"at least {_NARROWEST_HZ} Hz wide, and lie between {_LOWEST_HZ} and {RATE / 2:g} Hz."
        )

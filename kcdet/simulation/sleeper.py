"""What differs between simulated people."""

import math
from dataclasses import asdict, dataclass

import numpy as np

from kcdet.core.errors import KcdetError

_MOST_N3_AND_REM = 0.6


@dataclass(frozen=True, kw_only=True)
class Sleeper:
    """One person's traits; the defaults are a typical adult's. Amplitudes are those at C3."""

    background_uv: float = 13.0
    """The RMS of the N2 background, without events."""
    slope: float = 2.1
    """The exponent of the N2 background's power, which falls as 1/f to this power."""
    alpha_hz: float = 9.8
    alpha_uv: float = 6.0
    """The RMS of the waking alpha rhythm."""

    kcomplex_uv: float = 189.0
    """The mean peak-to-peak amplitude."""
    kcomplex_density: float = 1.8
    """K-complexes per minute of N2."""
    positive_led_share: float = 0.3
    """The proportion of K-complexes with a brief trough and a positive wave at least as large."""

    slowwave_uv: float = 150.0
    """The median peak-to-peak amplitude."""
    slowwave_density: float = 15.0
    """Slow waves per minute of N3."""

    spindle_uv: float = 35.0
    """The median peak-to-peak amplitude."""
    spindle_density: float = 4.0
    """Spindles, slow and fast together, per minute of N2."""
    slow_spindle_hz: float = 11.2
    fast_spindle_hz: float = 13.6
    fast_share: float = 0.75
    """The proportion of spindles that are fast."""

    coupling_phase_deg: float = -20.0
    """Where in a slow wave coupled fast spindles peak: 0 is its positive peak, 180 its trough."""
    coupled_share: float = 0.5
    """The proportion of spindles that ride on a slow wave or K-complex, while any is free."""

    n3_share: float = 0.15
    """Of the time asleep."""
    rem_share: float = 0.21
    """Of the time asleep."""
    awakenings_per_hour: float = 2.2
    artefact_rate: float = 1.0
    """A factor on the rates of blinks, muscle bursts and electrode pops; 0 leaves them out."""

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            lowest = -360 if name.endswith("_deg") else 0
            highest = 1 if name.endswith("_share") else math.inf
            if not (math.isfinite(value) and lowest <= value <= highest):
                raise KcdetError(
                    f"A subject's {name} must be from {lowest} to {highest}, not {value}."
                )
        if self.n3_share + self.rem_share > _MOST_N3_AND_REM:
            raise KcdetError(
                f"n3_share {self.n3_share} and rem_share {self.rem_share} leave too little N2. "
                f"Keep their sum at or under {_MOST_N3_AND_REM}."
            )

    @classmethod
    def draw(cls, rng: np.random.Generator) -> "Sleeper":
        """A random adult."""
        typical = cls()
        # Skull and electrodes scale everything that one person's brain sends to the scalp.
        gain = around(rng, 1.0, 0.12)
        return cls(
            background_uv=gain * around(rng, typical.background_uv, 0.12),
            slope=rng.uniform(1.9, 2.3),
            alpha_hz=rng.uniform(8.8, 10.6),
            alpha_uv=gain * around(rng, typical.alpha_uv, 0.35),
            kcomplex_uv=gain * around(rng, typical.kcomplex_uv, 0.1),
            kcomplex_density=around(rng, typical.kcomplex_density, 0.25),
            positive_led_share=rng.uniform(0.05, 0.55),
            slowwave_uv=gain * around(rng, typical.slowwave_uv, 0.08),
            slowwave_density=around(rng, typical.slowwave_density, 0.12),
            spindle_uv=gain * around(rng, typical.spindle_uv, 0.12),
            spindle_density=around(rng, typical.spindle_density, 0.25),
            slow_spindle_hz=rng.uniform(10.7, 11.7),
            fast_spindle_hz=rng.uniform(13.0, 14.3),
            fast_share=rng.uniform(0.65, 0.85),
            coupling_phase_deg=rng.normal(typical.coupling_phase_deg, 20),
            coupled_share=rng.uniform(0.35, 0.6),
            n3_share=rng.uniform(0.07, 0.22),
            rem_share=rng.uniform(0.16, 0.25),
            awakenings_per_hour=around(rng, typical.awakenings_per_hour, 0.35),
            artefact_rate=around(rng, typical.artefact_rate, 0.4),
        )


def around(rng: np.random.Generator, median: float, spread: float) -> float:
    """A log-normal draw whose logarithm has the SD ``spread``, cut at 2.5 SD."""
    return median * math.exp(spread * min(max(rng.normal(), -2.5), 2.5))

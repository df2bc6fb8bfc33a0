"""Find K-complexes, spindles and slow waves in sleep EEG."""

from kcdet.core.version import __version__

__all__ = ["__version__"]

"""Find K-complexes, spindles and slow waves in sleep EEG.

``__init__.pyi`` lists the public API. Each name is imported when first used, so ``import kcdet`` is
quick.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

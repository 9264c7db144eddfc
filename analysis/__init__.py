"""Deterioration forecasts and repair plans from inspection records.

The public names are listed in `__init__.pyi`, and docs/api.md describes them. Each is loaded on first use, so that
`deterioration --help` does not wait for numpy.
"""

import lazy_loader

__version__ = "1.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

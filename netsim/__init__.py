"""After an earthquake, who reaches care in time, and what would change that?

The names in `__all__` are the public API. Every submodule is internal, and may change.
"""

import lazy_loader

__version__ = "0.2.1"

# The names in __init__.pyi load on first use, so that `netsim --help` need not wait for NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

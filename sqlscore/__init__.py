"""Build, validate and deploy credit scorecards inside the database.

The names in `__init__.pyi` are the whole public interface. Each is imported on first use, so that a
short command starts fast.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

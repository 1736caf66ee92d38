"""Build, validate and deploy credit scorecards inside the database.

The names in `__init__.pyi` are the whole public interface. Each is imported on first use, so that a
short command starts fast.
"""

import gc

import lazy_loader

__version__ = "0.2.0"
_imported, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    """Imports make many objects and no garbage, so collecting meanwhile would add a third to their time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _imported(name)
    finally:
        if collecting:
            if not gc.get_freeze_count():
                gc.freeze()  # with the next line, this ages the new objects without a look at each
                gc.unfreeze()
            gc.enable()

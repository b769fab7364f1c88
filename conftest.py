"""Settings for nbval, and the order of the tests."""

import gc
import os
import tempfile
from pathlib import Path

# With no home to write to, matplotlib says so in each notebook's output, which nbval compares.
_CACHES = [os.environ.get(name) or Path.home() for name in ("XDG_CONFIG_HOME", "XDG_CACHE_HOME")]
if not all(Path(place).is_dir() and os.access(place, os.W_OK) for place in _CACHES):
    _SCRATCH = tempfile.TemporaryDirectory()
    os.environ.setdefault("MPLCONFIGDIR", _SCRATCH.name)


# At its default threshold, the garbage collector takes a tenth of the tests' time.
gc.set_threshold(50_000)


def pytest_collectstart(collector):
    # A figure with sliders holds a picture, which differs by machine. The browser tests check it.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("application/javascript",)


def pytest_collection_modifyitems(items):
    # The notebooks take longest. If one came last, the other cores would wait for it.
    items.sort(key=lambda item: item.path.suffix != ".ipynb")

"""Settings for nbval, and the order of the tests."""

import gc
import os
import tempfile
from pathlib import Path

import nbval.plugin

# With no home to write to, matplotlib says so in each notebook's output, which nbval compares.
_CACHES = [os.environ.get(name) or Path.home() for name in ("XDG_CONFIG_HOME", "XDG_CACHE_HOME")]
if not all(Path(place).is_dir() and os.access(place, os.W_OK) for place in _CACHES):
    _SCRATCH = tempfile.TemporaryDirectory()
    os.environ.setdefault("MPLCONFIGDIR", _SCRATCH.name)


# At its default threshold, the garbage collector takes a tenth of the tests' time.
gc.set_threshold(50_000)


_FORGET = """
import gc, sys
gc.set_threshold(50_000)
for name in [name for name in sys.modules if name.partition(".")[0] in ("gmlib", "gmapp")]:
    del sys.modules[name]
get_ipython().reset()
"""
_IDLE_KERNELS = {}  # by name and folder


class SharedKernel(nbval.plugin.RunningKernel):
    """A kernel that serves one notebook after another, since loading the libraries takes seconds.

    Between them it forgets every variable, and gmlib with whatever was defined in it.
    """

    @classmethod
    def cleared(cls, kernel_name, cwd, startup_timeout):
        kernel = _IDLE_KERNELS.pop((kernel_name, cwd), None)
        if not (kernel and kernel.is_alive()):
            kernel = cls(kernel_name, cwd, startup_timeout)
            kernel.key = (kernel_name, cwd)
        kernel.kc.execute_interactive(_FORGET, silent=True, timeout=startup_timeout)
        return kernel

    def stop(self):
        _IDLE_KERNELS[self.key] = self

    def end(self):
        super().stop()


def pytest_configure():
    nbval.plugin.RunningKernel = SharedKernel.cleared


def pytest_unconfigure():
    for kernel in _IDLE_KERNELS.values():
        kernel.end()


def pytest_collectstart(collector):
    # A figure with sliders holds a picture, which differs by machine. The browser tests check it.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("application/javascript",)


def pytest_collection_modifyitems(items):
    # The notebooks take longest. If one came last, the other cores would wait for it.
    items.sort(key=lambda item: item.path.suffix != ".ipynb")

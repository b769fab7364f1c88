"""Kernels that depend on this Python environment, and on none of the user's settings."""

import json
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import joblib
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from gmapp.reports.errors import naming

# matplotlib reads a matplotlibrc in the current folder when it is imported. So the kernel starts
# in an empty one, and only then moves to the user's, which relative paths must mean.
_START = """
import gc, os, sys
gc.set_threshold(500_000)  # at its default, the collector takes a tenth of a short chapter
sys.path.append(os.environ.pop("GMLIB_PACKAGES"))
if sys.argv.pop(1) == "book":
    import gmlib.book
os.chdir(os.environ.pop("GMLIB_HOME"))
from ipykernel import kernelapp
kernelapp.launch_new_instance()
"""
_SETTINGS = ("MPL", "MATPLOTLIB", "IPY", "JUPYTER", "TQDM_", "PYTHON", "COLUMNS", "LINES")
# These say where the environment is, or where its cache may go.
_KEPT = ("PYTHONHOME", "PYTHONUSERBASE", "PYTHONNOUSERSITE", "PYTHONPYCACHEPREFIX", "MPLCONFIGDIR")
_LONGEST_BASE = 60  # bytes: a socket's whole path has at most 103


def _environment(folder: Path) -> dict[str, str]:
    kept = {k: v for k, v in os.environ.items() if k in _KEPT or not k.startswith(_SETTINGS)}
    paths = map(os.path.realpath, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return kept | {
        "PYTHONPATH": os.pathsep.join(path for path in paths if path != os.path.realpath(".")),
        "PYTHONSAFEPATH": "1",  # for joblib's workers too
        "GMLIB_PACKAGES": str(Path(__file__).parents[3]),
        "IPYTHONDIR": str(folder),
        "MATPLOTLIBRC": str(folder / "matplotlibrc"),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "TMPDIR": str(folder),
        # Idle BLAS threads spin, which makes kernels that share the cores several times slower.
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        # glibc then reuses freed arrays, with no page faults.
        "MALLOC_MMAP_THRESHOLD_": str(2**25),
        "MALLOC_TRIM_THRESHOLD_": str(2**28),
    }


def _short_base() -> str | None:
    """Return a temporary folder that leaves room for a socket's name. Windows has no sockets."""
    places = [] if sys.platform == "win32" else [tempfile.gettempdir(), "/tmp", "/var/tmp"]
    short = (place for place in places if len(os.fsencode(place)) <= _LONGEST_BASE)
    return next((place for place in short if os.access(place, os.W_OK)), None)


def _specs(folder: Path, *, for_book: bool) -> KernelSpecManager:
    """Describe our kernel in its own folder, so that none that the user installed stands in."""
    command = [sys.executable, "-c", _START, "book" if for_book else "own"]
    command += ["-f", "{connection_file}"]
    command += ["--IPKernelApp.ignore_cwd=True", "--HistoryManager.enabled=False"]
    if not for_book:
        command.append("--IPKernelApp.extra_extensions=gmapp.reports.run.guest")
    (folder / "gmlib").mkdir()
    spec: dict[str, Any] = {"argv": command, "display_name": "gmlib", "language": "python"}
    spec["metadata"] = {"kernel_provisioner": {"provisioner_name": "local-provisioner"}}
    (folder / "gmlib/kernel.json").write_text(json.dumps(spec), encoding="utf-8")
    return KernelSpecManager(kernel_dirs=[str(folder)])


class Kernel(KernelManager):
    """A kernel that starts at once, so that it loads while the command does. nbclient joins it."""

    def __init__(self, folder: Path, *, sockets: bool, formats: str, home: Path | None) -> None:
        """Start in the scratch `folder`. A user's notebook has a `home`, in which it runs."""
        local = {"transport": "ipc", "ip": str(folder / "k")} if sockets else {}  # no open port
        super().__init__(
            kernel_name="gmlib",
            kernel_spec_manager=_specs(folder, for_book=home is None),
            client_class="jupyter_client.asynchronous.AsyncKernelClient",
            connection_file=str(folder / "kernel.json"),
            **local,
        )
        self.folder = folder
        self.clients = list[Any]()
        self._ending = threading.Lock()
        (folder / "matplotlibrc").touch()
        settings = {"GMLIB_FIGURE_FORMATS": formats, "GMLIB_HOME": os.path.realpath(home or ".")}
        with (folder / "log").open("wb") as log:
            self.start_kernel(
                cwd=str(folder), env=_environment(folder) | settings, stdout=log, stderr=log
            )

    def files_opened(self) -> tuple[list[str], list[str]]:
        """Return what a user's notebook has only read, and has written. guest.py lists them."""
        log = self.folder / "opened"
        lines = log.read_text(encoding="utf-8").splitlines() if log.exists() else []
        opened = list(map(json.loads, lines))
        written = {path for path, writes in opened if writes}
        return [path for path, _ in opened if path not in written], sorted(written)

    def client(self, **options: Any) -> Any:
        self.clients.append(super().client(**options))
        return self.clients[-1]

    def last_words(self) -> str:
        """Return the last line of a kernel that has died, which often says why."""
        if self.is_alive():
            return ""
        with suppress(OSError, IndexError):  # it wrote nothing, or the run is being stopped
            return (self.folder / "log").read_text(errors="replace").strip().splitlines()[-1]
        return ""

    def clear(self) -> None:
        """Forget the last notebook. The modules that it imported stay loaded."""
        client = self.blocking_client()
        client.start_channels()
        client.execute("get_ipython().reset()", silent=True, reply=True, timeout=60)
        client.stop_channels()

    def end(self) -> None:
        """End the kernel and its workers."""
        with self._ending:  # a run and the command that stops it may both ask
            if self.has_kernel:
                self.signal_kernel(signal.SIGTERM)  # unlike SIGKILL, it lets joblib clean up
                self.finish_shutdown(waittime=1, pollinterval=0.01)
                self.cleanup_resources()


class Kernels:
    """A kernel for each core, for the runs of one command. Leaving the block ends them."""

    def __init__(self, runs: int, figure_formats: str = "", *, for_book: bool = True) -> None:
        self.count = max(1, min(joblib.cpu_count(), runs))
        self._ahead = self.count if for_book else 0  # how many to start before they are asked for
        self._formats = figure_formats
        self._base = _short_base()
        self._lock = threading.Lock()
        self._ended = False
        self._scratch = tempfile.TemporaryDirectory(
            prefix="gmlib-", dir=self._base, ignore_cleanup_errors=True
        )
        self._started = list[Kernel]()
        self._idle = list[Kernel]()

    def __enter__(self) -> Self:
        # In a thread, which no signal interrupts between a kernel's start and its listing.
        threading.Thread(target=self._fill).start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._ended = True
        for kernel in list(self._started):
            kernel.end()
        self._scratch.cleanup()

    def _new(self, home: Path | None = None) -> Kernel:
        if self._ended:
            raise RuntimeError("the run was stopped")
        with naming(Path(self._scratch.name)):
            folder = Path(tempfile.mkdtemp(prefix="", dir=self._scratch.name))
            kernel = Kernel(folder, sockets=bool(self._base), formats=self._formats, home=home)
        self._started.append(kernel)
        return kernel

    def _fill(self) -> None:
        with self._lock, suppress(Exception):  # a run then tries again, and reports why
            while len(self._started) < self._ahead:
                self._idle.append(self._new())

    @contextmanager
    def borrowed(self, home: Path | None = None) -> Iterator[Kernel]:
        """Give an empty kernel for one run.

        The book's chapters share kernels. A user's notebook may change any module, so it gets
        a new one, in its `home`. So does the run after a failure.
        """
        with self._lock:
            kernel = self._idle.pop() if self._idle and not home else self._new(home)
        is_reusable = False
        try:
            if kernel.clients:
                kernel.clear()
            yield kernel
            is_reusable = not home
        finally:
            for client in kernel.clients[-1:]:
                client.stop_channels()
            if is_reusable:
                self._idle.append(kernel)
            else:
                kernel.end()
                self._started.remove(kernel)

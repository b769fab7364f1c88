"""Kernels that depend on this Python environment, and on none of the user's settings."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import joblib
from jupyter_client.manager import AsyncKernelManager

# matplotlib reads a matplotlibrc in the current folder when it is imported. So the kernel starts
# in an empty one, and only then moves to the user's, which relative paths must mean.
_START = """
import os, sys
sys.path.append(sys.argv.pop(1))
import gmlib.book
os.chdir(sys.argv.pop(1))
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
        "JPY_PARENT_PID": str(os.getpid()) * (sys.platform != "win32"),  # it ends if we are killed
        "IPYTHONDIR": str(folder),
        "MATPLOTLIBRC": str(folder / "matplotlibrc"),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "TMPDIR": str(folder),
        # Idle BLAS threads spin, which makes kernels that share the cores several times slower.
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "MALLOC_TOP_PAD_": str(2**26),  # glibc then reuses freed arrays, with no page faults
    }


def _short_base() -> str | None:
    """Return a temporary folder that leaves room for a socket's name. Windows has no sockets."""
    places = [] if sys.platform == "win32" else [tempfile.gettempdir(), "/tmp", "/var/tmp"]
    short = (place for place in places if len(os.fsencode(place)) <= _LONGEST_BASE)
    return next((place for place in short if os.access(place, os.W_OK)), None)


class Kernel(AsyncKernelManager):
    """A kernel that starts at once, so that it loads while the command does. nbclient joins it."""

    has_kernel = True

    def __init__(self, folder: Path, *, sockets: bool, figure_formats: str) -> None:
        local = {"transport": "ipc", "ip": str(folder / "k")} if sockets else {}  # no open port
        super().__init__(connection_file=str(folder / "kernel.json"), **local)
        self.folder = folder
        self.clients = list[Any]()
        self.write_connection_file()
        (folder / "matplotlibrc").touch()
        command = [sys.executable, "-c", _START, str(Path(__file__).parents[2]), os.getcwd()]
        command += ["-f", self.connection_file, "--IPKernelApp.ignore_cwd=True"]
        with (folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                [*command, "--HistoryManager.enabled=False"],
                cwd=folder,
                env=_environment(folder) | {"GMLIB_FIGURE_FORMATS": figure_formats},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,  # Ctrl-C is for us, and we end the kernel
            )

    async def _async_is_alive(self) -> bool:
        return self.process.poll() is None

    is_alive = _async_is_alive

    def client(self, **options: Any) -> Any:
        self.clients.append(super().client(**options))
        return self.clients[-1]

    def clear(self) -> None:
        """Forget the last notebook. The modules that it imported stay loaded."""
        client = self.blocking_client()
        client.start_channels()
        client.execute("get_ipython().reset()", silent=True, reply=True, timeout=60)
        client.stop_channels()

    def end(self) -> None:
        """End the kernel and its workers."""
        if self.process.poll() is None:
            if sys.platform != "win32":
                with suppress(OSError):
                    os.killpg(self.process.pid, signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(0.5)
            self.process.kill()


class Kernels:
    """A kernel for each core, for the runs of one command. Leaving the block ends them."""

    def __init__(self, runs: int, figure_formats: str = "") -> None:
        self.count = max(1, min(joblib.cpu_count(), runs))
        self._formats = figure_formats
        self._base = _short_base()
        self._lock = threading.Lock()
        self._ended = False
        self._scratch = tempfile.TemporaryDirectory("", "gmlib-", self._base, True)
        self._started = list[Kernel]()
        self._idle = list[Kernel]()

    def __enter__(self) -> Self:
        # In a thread, which no signal interrupts between a kernel's start and its listing.
        threading.Thread(target=self._fill).start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._ended = True
        for kernel in self._started:
            kernel.end()
        self._scratch.cleanup()

    def _new(self) -> Kernel:
        if self._ended:
            raise RuntimeError("the run was stopped")
        folder = Path(tempfile.mkdtemp("", "", self._scratch.name))
        self._started.append(Kernel(folder, sockets=bool(self._base), figure_formats=self._formats))
        return self._started[-1]

    def _fill(self) -> None:
        with self._lock, suppress(Exception):  # a run then tries again, and reports why
            self._idle += [self._new() for _ in range(self.count - len(self._started))]

    def last_words(self) -> str:
        """Return the last line from the last kernel that died, which often says why."""
        logs = [k.folder / "log" for k in self._started if k.process.poll() is not None]
        lines = logs[-1].read_text(errors="replace").split("\n") if logs and not self._ended else []
        return next((f" Its last output was: {line}" for line in reversed(lines) if line), "")

    @contextmanager
    def borrowed(self) -> Iterator[Kernel]:
        """Give an empty kernel for one run. If the run fails, the next one gets a new kernel."""
        with self._lock:
            kernel = self._idle.pop() if self._idle else self._new()
        try:
            if kernel.clients:
                kernel.clear()
            yield kernel
        except BaseException:
            kernel.end()
            raise
        finally:
            for client in kernel.clients[-1:]:
                client.stop_channels()
        self._idle.append(kernel)

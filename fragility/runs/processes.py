"""Worker processes that can be killed at any moment, each at no cost to the others.

They are plain subprocesses, since a dask worker may not start those of multiprocessing. This module imports little,
so that they can be started before the heavy imports.
"""

import gc
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import IO, Any

import cloudpickle
import psutil

from fragility.errors import whole_number

DYING = 5.0  # seconds that killed processes are waited for
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Ctrl-C is for the parent to handle: it is no failed run.
START = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); import json, sys; "
    "sys.path[:], parent, modules = json.loads(sys.argv.pop()); "
    "from fragility.runs.processes import serve; serve(parent, modules)"
)
READY = b"fragility worker ready\n"
GLANCE = 0.2  # seconds between looks at the clock and at the process


class Died(Exception):
    """The process ended in the middle of a call."""


class Hung(Exception):
    """The call ran past its time, and its process was killed."""


def worker_count(asked: int | None) -> int:
    """By default one to a core, up to 16."""
    from loky import cpu_count  # it knows a container's share of the cores

    return min(cpu_count(), 16) if asked is None else whole_number("workers", asked, 1)


def _send(stream: IO[bytes], content: bytes) -> None:
    stream.write(len(content).to_bytes(8) + content)
    stream.flush()


def _received(stream: IO[bytes]) -> Iterator[bytes]:
    while len(head := stream.read(8)) == 8 and len(content := stream.read(size := int.from_bytes(head))) == size:
        yield content


def _kill_family(pid: int) -> None:
    with suppress(psutil.Error):
        head = psutil.Process(pid)
        family = head.children(recursive=True)
        for member in [*family, head] if pid == os.getpid() else [head, *family]:
            with suppress(psutil.Error):
                member.kill()
        # A kill only asks. Until they have gone they may hold files that the next run needs.
        deadline = time.monotonic() + DYING
        for member in family:
            with suppress(psutil.Error):
                while member.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                    time.sleep(0.005)


class WorkerProcess:
    """A Python with one BLAS thread that imports `modules`, and then makes one call at a time."""

    def __init__(self, modules: Sequence[str] = ()) -> None:
        settings = json.dumps([list(map(str, sys.path)), os.getpid(), list(modules)])
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", START, settings],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
        )
        self._replies = queue.SimpleQueue[bytes]()
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()

    def _listen(self, stream: IO[bytes]) -> None:
        with stream:
            if any(line.endswith(READY) for line in stream):  # a site's start-up script may print first
                for reply in _received(stream):
                    self._replies.put(reply)
        self._replies.put(b"")

    @property
    def alive(self) -> bool:
        """Whether it can take a call."""
        return self._process.poll() is None

    def call(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        timeout: float | None = None,
        watch: Callable[[list[Any]], None] | None = None,
    ) -> Any:
        """What the function returns or raises there.

        `watch` is called several times a second with whatever it has passed to `tell`. If that raises, the process
        is killed.
        """
        request = cloudpickle.dumps((function, arguments))
        try:
            assert self._process.stdin is not None
            try:
                _send(self._process.stdin, request)
            except (OSError, ValueError):
                raise Died from None
            kind, value = self._answer(time.monotonic() + (timeout or float("inf")), watch or (lambda news: None))
        except BaseException:
            self.kill()
            raise
        if kind == "raised":
            raise value
        return value

    def _answer(self, deadline: float, watch: Callable[[list[Any]], None]) -> tuple[str, Any]:
        while time.monotonic() < deadline or not self._replies.empty():
            alive = self.alive  # a process that it started may hold the pipe open after it
            try:
                reply = self._replies.get(timeout=GLANCE)
            except queue.Empty:
                if alive:
                    watch([])
                    continue
                reply = b""
            if not reply:
                raise Died
            kind, value = pickle.loads(reply)
            if kind != "told":
                return kind, value
            watch([value])
        raise Hung

    def kill(self) -> None:
        """End it, and whatever it has started."""
        if self.alive:
            _kill_family(self._process.pid)
        self._process.wait()
        with suppress(OSError):
            assert self._process.stdin is not None
            self._process.stdin.close()


_to_parent: list[IO[bytes]] = []


def tell(news: Any) -> None:
    """From within a call, pass something to the caller's `watch`."""
    _send(_to_parent[0], pickle.dumps(("told", news)))


@contextmanager
def importing() -> Iterator[None]:
    """What libraries make as they load is no garbage, so searching it is time lost, then and ever after."""
    loaded = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > 2 * loaded:
            gc.freeze()
        gc.enable()


def serve(parent: int, modules: list[str]) -> None:
    """The life of a worker process."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a model prints must not mix with the replies or with --json, nor fail on a letter that the code page lacks.
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2 if sys.stderr else nothing, 1)  # a Windows program without a console has no standard error
    sys.stdout = sys.stderr
    _to_parent.append(replies)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    with suppress(OSError):
        replies.write(READY)
        replies.flush()
        with importing():
            for module in modules:
                import_module(module)
        for request in _received(requests):
            _send(replies, _reply(request))
    _kill_family(os.getpid())


def _reply(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return cloudpickle.dumps(("returned", function(*arguments)))
    except BaseException as error:
        error.add_note(trace := f"In a worker process:\n{traceback.format_exc()}")
        try:
            pickle.loads(reply := pickle.dumps(("raised", error)))
        except Exception:
            return pickle.dumps(("raised", RuntimeError(trace)))
        return reply


def _follow(parent: int) -> None:
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1.0)
    _kill_family(os.getpid())


_started_early: list[WorkerProcess] = []


@contextmanager
def started_early(count: int, modules: Sequence[str]) -> Iterator[None]:
    """Within this block, `new_process` hands out processes that began to import `modules` at its start."""
    mine = [WorkerProcess(modules) for _ in range(count - len(_started_early))]
    _started_early.extend(mine)
    try:
        yield
    finally:
        for process in mine:
            with suppress(ValueError):  # it was handed out
                _started_early.remove(process)
                process.kill()


def new_process() -> WorkerProcess:
    """One that was started early, or else a fresh one."""
    try:
        return _started_early.pop(0)
    except IndexError:
        return WorkerProcess()


class Processes:
    """Worker processes, started as they are needed and kept for the next call. Any thread may borrow one."""

    def __init__(self) -> None:
        self._idle: list[WorkerProcess] = []
        self._busy: set[WorkerProcess] = set()
        self._lock, self._closed = threading.Lock(), False

    @contextmanager
    def borrowed(self) -> Iterator[WorkerProcess]:
        """A living process that no other thread is using."""
        with self._lock:
            if self._closed:
                raise Died
            self._idle = [process for process in self._idle if process.alive]
            process = self._idle.pop() if self._idle else new_process()
            self._busy.add(process)
        try:
            yield process
        finally:
            with self._lock:
                self._busy.remove(process)
                self._idle.append(process)

    def end_idle(self) -> None:
        """Give back the memory of those that have no call."""
        with self._lock:
            for process in self._idle:
                process.kill()

    def close(self) -> None:
        """End every process, busy or not."""
        with self._lock:
            self._closed = True
            for process in (*self._idle, *self._busy):
                process.kill()

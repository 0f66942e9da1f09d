"""Serial-looking commands under MPI.

Rank 0 runs a command's body. The other ranks wait for its orders: to build their part of a distributed
object, to call one of its methods, or to return. So files are read and written once, every decision is
taken once, and all ranks end with the same result or the same error.
"""

import functools
import itertools
import pickle
import sys
import time
from array import array
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, NoReturn, Protocol, cast

from fem_fouling.errors import InstallationError
from fem_fouling.launcher import launched, one_thread, world
from fem_fouling.terminal import describe, mute, show

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm, Request

_SPIN_SECONDS, _NAP_SECONDS = 2e-3, 2e-4  # a wait spins at first, for a quick answer, and then naps
_PATIENCE_SECONDS = 5.0  # how long a failed rank waits for the others to finish the same call
_MESSAGE_SECONDS = 0.3  # how long a message is given to reach another rank, or the launcher

_keys = itertools.count()
_busy = ContextVar("busy", default=False)  # whether a collective function is running
_leading = ContextVar("leading", default=False)  # whether the other ranks are waiting for this one's orders


class Closable(Protocol):
    def close(self) -> None: ...


def size() -> int:
    comm = world()
    return comm.size if comm else 1


def is_root() -> bool:
    """Return whether this process is the one that prints."""
    try:
        comm = world()
    except InstallationError:
        return launched()[0] == 0
    return not comm or comm.rank == 0


def collective[**P, R](function: Callable[P, R]) -> Callable[P, R]:
    """Run the function on rank 0, with the other ranks at its service. Every rank must call it."""

    @functools.wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> R:
        if _busy.get() or not world():
            return function(*args, **kwargs)
        try:
            comm = _orders()
            with _holding(_busy, True), _holding(_leading, comm.rank == 0), one_thread():
                return cast(R, _serve(comm) if comm.rank else _lead(comm, lambda: function(*args, **kwargs)))
        except KeyboardInterrupt as interruption:
            abort(interruption)

    return run


@contextmanager
def distributed[**P, T: Closable](build: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> Iterator[T]:
    """Build an object on every rank, inside a collective function. Its methods then run on every rank."""
    led = _leading.get()
    with one_thread(), ExitStack() as ending:
        built = cast(T, _Leader(_orders(), build, args, kwargs)) if led else build(*args, **kwargs)
        ending.callback(built.close)
        try:
            with one_thread():  # again, for the libraries that building loaded
                yield built
        except KeyboardInterrupt:
            if led:
                ending.pop_all()  # the others may be anywhere, and cannot be asked to close
            raise


def everywhere[**P, R](function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
    """Call a module's function on every rank, inside a collective function. Returns this rank's result."""
    if not _leading.get():
        return function(*args, **kwargs)
    _send(_orders(), "run", None, (function, args, kwargs))
    return _together(_orders(), lambda: function(*args, **kwargs))


def abort(error: BaseException) -> NoReturn:
    """End all ranks, wherever they are. Of those that call this together, the lowest gives the message."""
    comm = cast("Intracomm", world())
    message, code = describe(error)
    if not isinstance(error, KeyboardInterrupt):
        message += f" (on rank {comm.rank})"
    tag = 32767  # the highest that every MPI allows, and so the least likely to be in use
    greetings = [comm.isend(None, rank, tag) for rank in range(comm.rank + 1, comm.size)]
    time.sleep(2 * _MESSAGE_SECONDS)
    # A first probe may only start the library's progress.
    if any(comm.iprobe(tag=tag) for _ in range(100)):
        time.sleep(_PATIENCE_SECONDS)
    show(message, sys.stderr)
    time.sleep(_MESSAGE_SECONDS)
    mute(sys.stderr)  # MPI would add lines of its own
    del greetings
    comm.Abort(code)


class _Leader:
    """Rank 0's part of a distributed object, which has the other ranks follow each method call."""

    def __init__(self, comm: "Intracomm", build: Callable[..., Any], args: Any, kwargs: Any) -> None:
        self._comm, self._key = comm, next(_keys)
        _send(comm, "build", self._key, (build, args, kwargs))
        self._part = _together(comm, lambda: build(*args, **kwargs))

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._part, name)
        if not callable(member):
            return member

        def call(*args: Any, **kwargs: Any) -> Any:
            _send(self._comm, "call", self._key, (name, args, kwargs))
            return _together(self._comm, lambda: member(*args, **kwargs))

        return call


@functools.cache
def _orders() -> "Intracomm":
    """Return a communicator of our own, so that an order never meets a library's message."""
    return cast("Intracomm", world()).Dup()


def _lead(comm: "Intracomm", body: Callable[[], Any]) -> Any:
    try:
        result = body()
        _send(comm, "return", None, result)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        _send(comm, "raise", None, _portable(error))
        raise
    return result


def _serve(comm: "Intracomm") -> Any:
    parts: dict[int, Any] = {}

    def obey(order: str, key: int, parcel: bytes) -> None:
        target, args, kwargs = pickle.loads(parcel)  # imports modules, which can fail on one node alone
        if order == "run":
            target(*args, **kwargs)
        elif order == "build":
            parts[key] = target(*args, **kwargs)
            one_thread()  # for the libraries that building loaded; a serving rank never needs more
        else:
            getattr(parts.pop(key) if target == "close" else parts[key], target)(*args, **kwargs)

    while True:
        _wait(comm.Ibarrier())
        order, key, parcel = comm.bcast(None)
        if order == "return":
            return pickle.loads(parcel)
        if order == "raise":
            raise pickle.loads(parcel)
        with suppress(Exception):  # rank 0 has the same error, and decides what follows
            _together(comm, functools.partial(obey, order, key, parcel))


def _send(comm: "Intracomm", order: str, key: int | None, content: Any) -> None:
    parcel = pickle.dumps(content)  # first: if this fails, no rank has begun to listen
    _wait(comm.Ibarrier())
    comm.bcast((order, key, parcel))


def _together[R](comm: "Intracomm", call: Callable[[], R]) -> R:
    """Make a call that every rank makes. If it fails on any rank, it fails on all."""
    result, failure = None, None
    try:
        with _holding(_leading, False):
            result = call()
    except Exception as error:
        failure = error
    mine, failures = array("i", [failure is not None]), array("i", [0])
    request = comm.Iallreduce(mine, failures)
    if failure is None:
        _wait(request)
    elif not _wait(request, _PATIENCE_SECONDS):
        abort(failure)  # the others are inside the call, waiting for this rank
    if failures[0]:
        errors = comm.allgather(failure and _portable(failure))
        raise failure or next(filter(None, errors))
    return cast(R, result)


@contextmanager
def _holding(flag: ContextVar[bool], value: bool) -> Iterator[None]:
    token = flag.set(value)
    try:
        yield
    finally:
        flag.reset(token)


def _portable(error: BaseException) -> BaseException:
    """Return the error, or a stand-in if it cannot travel to another rank."""
    try:
        return cast(BaseException, pickle.loads(pickle.dumps(error)))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")


def _wait(request: "Request", seconds: float = float("inf")) -> bool:
    """Return whether the request completes in time. A long wait gives up the core, and hears signals."""
    start = time.monotonic()
    while not request.Test():
        waited = time.monotonic() - start
        if waited > seconds:
            return False
        if waited > _SPIN_SECONDS:
            time.sleep(_NAP_SECONDS)
    return True

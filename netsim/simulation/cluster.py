"""Running samples on a dask.distributed cluster."""

import logging
import pickle
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from distributed import Client, KilledWorker, Worker, WorkerPlugin, get_worker
from distributed.comm import CommClosedError
from threadpoolctl import threadpool_limits

import netsim
from netsim.core.pickling import pack
from netsim.errors import InputError, NetsimError

CONNECT_TIMEOUT_S = 10
WORKER_TIMEOUT_S = 300
_CONNECTION_ERRORS = (CommClosedError, CancelledError)


class _Study(WorkerPlugin):
    """Carries what the tasks share to every worker once, also to those that join later."""

    def __init__(self, shared: Any) -> None:
        self._packed = pack(shared)
        self._version = netsim.__version__

    def setup(self, worker: Worker) -> None:
        if self._version != netsim.__version__:
            raise NetsimError(
                f"Worker {worker.address} has netsim {netsim.__version__}, not {self._version}. "
                "Install the same version on every machine."
            )
        self.shared = pickle.loads(self._packed)
        threadpool_limits(1)


def _work(name: str, task: Callable[[Any, Any], Any], item: Any) -> Any:
    study: Any = get_worker().plugins[name]
    return task(study.shared, item)


@contextmanager
def _quiet_client() -> Iterator[None]:
    """Keep dask from logging the tracebacks of a lost connection, which we report ourselves."""

    def is_no_error(record: logging.LogRecord) -> bool:
        return record.levelno < logging.ERROR

    loggers = [logging.getLogger(f"distributed.{part}") for part in ("client", "batched", "core")]
    for logger in loggers:
        logger.addFilter(is_no_error)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(is_no_error)


@contextmanager
def on_cluster(address: str, shared: Any) -> Iterator[tuple[Callable[..., Any], Callable[[], int]]]:
    """Yield a function that submits `task(shared, item)`, and one that counts the workers.

    The scheduler reruns the tasks of a lost worker. Raises `NetsimError` if it is lost itself.
    """
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler {address!r}: {error}. Start one with `dask scheduler` and give its address."
        ) from None
    name = f"netsim-{uuid.uuid4().hex}"
    with _quiet_client(), client:
        try:
            _wait_for_a_worker(client, address)
            client.register_plugin(_Study(shared), name=name)
            submit = partial(client.submit, _work, name, pure=False)
            yield submit, lambda: max(1, sum(client.nthreads().values()))
        except KilledWorker:
            raise NetsimError(
                "One sample killed several workers, perhaps for lack of memory. "
                "Give them more; `resume` keeps the finished samples."
            ) from None
        except Exception as error:
            if client.status == "running" and not isinstance(error, _CONNECTION_ERRORS):
                raise
            raise NetsimError(
                f"The scheduler {address} was lost. Start it again and repeat the command; "
                "`resume` keeps the finished samples."
            ) from None
        finally:
            if client.status == "running":
                # A scheduler that is gone, or never got the study, has nothing to forget.
                with suppress(OSError, ValueError):
                    client.unregister_worker_plugin(name)


def _wait_for_a_worker(client: Client, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_TIMEOUT_S)
    except TimeoutError:
        raise NetsimError(
            f"scheduler {address!r} has no worker. Start some with `dask worker {address}`."
        ) from None

"""Runs a study's tasks in this process, on local cores, or on a Dask cluster."""

import hashlib
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, wait
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from itertools import islice
from multiprocessing import resource_tracker
from typing import Any

from netsolve.errors import InputError, PluginError, Problem, Source, quote_names
from netsolve.model.network import Network
from netsolve.plugin.registry import Registry, installed

PATIENCE = 15.0  # s, for a scheduler to answer and for its first worker to join
_AHEAD = 3  # tasks handed out per worker
_HEARTBEAT = 0.2  # s, between a worker's looks for its parent
_local = threading.local()

Setup = Callable[[Network], Callable[[Any], Any]]
"""Makes, from the network, the function that does one task. Each worker calls it once."""


class Workers:
    """The plain kind, which does each task here as it is asked for."""

    count = 1

    def __init__(self, perform: Callable[[Any], Any]) -> None:
        self._perform = perform

    def run(self, tasks: Iterable[Any]) -> Iterator[tuple[int, Any]]:
        """Each task's position and result, as they finish."""
        return enumerate(map(self._perform, tasks))

    def map(self, tasks: Iterable[Any]) -> list[Any]:
        return [result for _, result in sorted(self.run(tasks), key=lambda each: each[0])]

    def close(self) -> None:
        pass


@contextmanager
def workers(
    network: Network,
    setup: Setup,
    jobs: int,
    scheduler: str | None,
    ready: Callable[[Any], Any] | None = None,
) -> Iterator[Workers]:
    """`ready` is what `setup` makes, if this process has that already."""
    if jobs < 1:
        raise InputError(Problem(f"jobs is {jobs}.", "Give 1 or more."))
    if scheduler and jobs > 1:
        raise InputError(Problem("jobs and scheduler exclude each other.", "Keep only one."))
    if scheduler:
        pool: Workers = _Cluster(_Shipment.of(network, setup), scheduler)
    else:
        pool = (
            _Cores(_Shipment.of(network, setup), jobs)
            if jobs > 1
            else Workers(ready or setup(network))
        )
    try:
        yield pool
    finally:
        pool.close()


@dataclass(frozen=True)
class _Shipment:
    """All that a worker needs. It is plain data, so that a missing plugin can be named."""

    key: str
    release: str
    needs: dict[tuple[str, str], str]  # packages, by the kind and name of what they provide
    plugins: bytes
    study: bytes

    @classmethod
    def of(cls, network: Network, setup: Setup) -> "_Shipment":
        import cloudpickle

        registry, elements = network.registry, (*network.nodes.values(), *network.pipes.values())
        used = {("elements", each.type) for each in elements} | {("fluids", network.fluid.model)}
        used |= {
            ("friction_laws", value.law)
            for each in elements
            for value in vars(each).values()
            if getattr(value, "law", None) in registry.friction_laws
        }
        needs = {key: registry.owners[getattr(registry, key[0])[key[1]]] for key in sorted(used)}
        plugins = cloudpickle.dumps(registry.plugins)
        study = pickle.dumps((network.to_dict(), network.source.notes, setup))
        return cls(
            hashlib.sha256(plugins + study).hexdigest(), version("netsolve"), needs, plugins, study
        )

    def registry(self) -> Registry:
        """Raises `PluginError`, with what this process lacks."""
        if version("netsolve") != self.release:
            raise PluginError(f"has netsolve {version('netsolve')}, not {self.release}")
        try:
            plugins = pickle.loads(self.plugins)
            registry = Registry(plugins) if plugins else installed()
        except (ImportError, AttributeError, PluginError) as error:
            raise PluginError(f"cannot load a plugin ({error})") from None
        lacking = {
            key: each for key, each in self.needs.items() if key[1] not in getattr(registry, key[0])
        }
        if lacking:
            names = quote_names(name for _, name in lacking)
            raise PluginError(
                f"lacks the plugin {quote_names(lacking.values())}, which provides {names}"
            )
        return registry


def _perform(shipment: _Shipment, task: bytes) -> Any:
    if getattr(_local, "key", None) != shipment.key:
        registry = shipment.registry()
        data, notes, setup = pickle.loads(shipment.study)
        _local.perform = setup(Network.from_file_data(data, registry, Source(notes=notes)))
        _local.key = shipment.key
    return _local.perform(pickle.loads(task))


class _Remote(Workers):
    _executor: Any
    _arguments: tuple[Any, ...]  # a function, and whatever goes before the task
    _deaths: tuple[type[BaseException], ...]

    def _idle(self) -> None:
        """Called when nothing has finished for a while."""

    def _submit(self, task: bytes) -> Any:
        return self._executor.submit(*self._arguments, task)

    def run(self, tasks: Iterable[Any]) -> Iterator[tuple[int, Any]]:
        waiting, running = enumerate(tasks), dict[Any, int]()
        try:
            while True:
                for position, task in islice(waiting, max(_AHEAD * self.count - len(running), 0)):
                    running[self._submit(pickle.dumps(task))] = position
                if not running:
                    return
                if not (finished := wait(running, PATIENCE, FIRST_COMPLETED).done):
                    self._idle()
                for future in finished:
                    yield running.pop(future), future.result()
        except self._deaths:
            message = "the workers have died or gone, perhaps for lack of memory."
            raise InputError(Problem(message, "Try again, perhaps with fewer.")) from None


def _start_core(shipment: _Shipment, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the process in charge
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _local.shipment = shipment


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers. They then pass to another parent."""
    while os.getppid() == parent:
        time.sleep(_HEARTBEAT)
    os._exit(1)


def _on_core(task: bytes) -> Any:
    return _perform(_local.shipment, task)


class _Cores(_Remote):
    def __init__(self, shipment: _Shipment, jobs: int) -> None:
        from loky import ProcessPoolExecutor

        self.count = jobs
        one_thread = {
            name: os.environ.get(name, "1") for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
        }
        self._arguments, self._deaths = (_on_core,), (BrokenExecutor,)
        self._executor = ProcessPoolExecutor(
            jobs, initializer=_start_core, initargs=(shipment, os.getpid()), env=one_thread
        )

    def _submit(self, task: bytes) -> Any:
        """Workers start here. They inherit the block, so Ctrl-C cannot hit one that is loading."""
        if not hasattr(signal, "pthread_sigmask"):
            return super()._submit(task)
        resource_tracker.ensure_running()  # starting it would lift the block
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super()._submit(task)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)


def _complaint(shipment: _Shipment, dask_worker: Any) -> str | None:
    try:
        shipment.registry()
    except PluginError as error:
        return f'The worker "{dask_worker.name}" {error}. Mend that there, or stop that worker.'
    return None


def _on_cluster(shipment: _Shipment, task: bytes) -> Any:
    from distributed import get_worker

    fresh = getattr(_local, "key", None) != shipment.key  # it may have joined late
    if fresh and (complaint := _complaint(shipment, get_worker())):
        raise PluginError(complaint)
    return _perform(shipment, task)


class _Cluster(_Remote):
    """Dask hands the tasks of a worker that dies to the others."""

    def __init__(self, shipment: _Shipment, address: str) -> None:
        try:
            import distributed
        except ImportError:
            remedy = "Install the cluster extra, as in pip install '.[cluster]'."
            raise InputError(Problem("a scheduler needs Dask.", remedy)) from None
        self._dask: Any = distributed
        self._address = address
        try:
            self._client = self._dask.Client(address, timeout=PATIENCE, set_as_default=False)
        except (OSError, ValueError):
            remedy = "Start one with dask scheduler, and give its address, as in tcp://host:8786."
            raise InputError(Problem(f'no scheduler answers at "{address}".', remedy)) from None
        try:
            self._vet(shipment)
        except BaseException:
            self.close()
            raise
        # As a task's result, it can be made again if the workers that hold it die.
        self._arguments = _on_cluster, self._client.submit(pickle.loads, pickle.dumps(shipment))
        self._executor = self._client.get_executor(pure=False)
        self._deaths = self._dask.KilledWorker, CancelledError, OSError

    def _idle(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            remedy = f"Start some with dask worker {self._address}."
            raise InputError(Problem("the scheduler has no workers.", remedy)) from None
        self.count = max(sum(self._client.nthreads().values()), 1)

    def _vet(self, shipment: _Shipment) -> None:
        self._idle()
        found = self._client.run(_complaint, shipment, on_error="return")
        complaints = [
            each
            if isinstance(each, str)
            else f'The worker "{address}" cannot run netsolve: {each!r}.'
            for address, each in sorted(found.items())
            if each and not isinstance(each, OSError)
        ]
        if complaints:
            raise PluginError("\n".join(complaints))

    def close(self) -> None:
        self._client.close()

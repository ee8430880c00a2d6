"""`solve_many`: independent models on any executor."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from copy import copy
from typing import TYPE_CHECKING, Any

from muriqui.errors import ModelError, OptionError
from muriqui.modeling import Model
from muriqui.options import Options
from muriqui.result import Result
from muriqui.solving import solve

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Outcomes = Generator[tuple[int, Result | Exception], None, None]


def solve_many(
    models: Iterable[Model],
    executor: Executor | None = None,
    *,
    progress: bool = False,
    **options: Any,
) -> list[Result | Exception]:
    """Solve each model, and return the results in order. A failure's place has its exception.

    Without an executor the solves run here, one by one. Other keywords go to `solve`.
    """
    Options.from_keywords({key: value for key, value in options.items() if key != "callback"})
    if not isinstance(models, Iterable):
        raise ModelError(f"solve_many takes several models, not this {type(models).__name__}")
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)  # type: ignore[union-attr]
    if executor is not None and not hasattr(executor, "submit"):
        raise OptionError(f"executor must be a concurrent.futures executor, not {executor!r}")
    # A generator may change one model and yield it again, before a worker has looked at it.
    batch = list(models if isinstance(models, Sequence) else map(copy, models))

    results: list[Any] = [None] * len(batch)
    outcomes = _here(batch, options) if executor is None else _on(executor, batch, options)
    try:
        with closing(outcomes):
            for k, outcome in _bar(outcomes, len(batch)) if progress else outcomes:
                results[k] = outcome
    except KeyboardInterrupt as interrupt:
        interrupt.results = results  # type: ignore[attr-defined]
        raise
    return results


def _bar(outcomes: Outcomes, total: int) -> Iterable[tuple[int, Result | Exception]]:
    from tqdm.auto import tqdm

    return tqdm(outcomes, total=total, unit="model")


def _here(models: list[Model], options: dict[str, Any]) -> Outcomes:
    for k, model in enumerate(models):
        try:
            yield k, solve(model, **options)
        except Exception as error:
            yield k, error


def _on(executor: Executor, models: list[Model], options: dict[str, Any]) -> Outcomes:
    from concurrent.futures import Future, as_completed
    from concurrent.futures.process import BrokenProcessPool

    places: dict[Future[Result], int] = {}
    lost = []
    try:
        for k, model in enumerate(models):
            try:
                future = executor.submit(_work, model, options, os.getpid())
            except Exception as error:
                future = Future()
                future.set_exception(error)
            places[future] = k
        for future in as_completed(places):
            outcome = _outcome(future)
            if isinstance(outcome, BrokenProcessPool):
                lost.append(places[future])
            else:
                yield places[future], outcome
    finally:
        for future in places:
            future.cancel()
    yield from _rescue(executor, {k: models[k] for k in sorted(lost)}, options)


def _rescue(broken: Executor, models: dict[int, Model], options: dict[str, Any]) -> Outcomes:
    """One dead worker fails a whole pool's jobs. Run them one at a time, to find the culprit."""
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    settings: dict[str, Any] = {
        name: getattr(broken, f"_{name}")
        for name in ("mp_context", "initializer", "initargs")
        if hasattr(broken, f"_{name}")
    }
    waiting = list(models)[::-1]
    while waiting:
        with ProcessPoolExecutor(1, **settings) as pool:
            outcome = None
            while waiting and not isinstance(outcome, BrokenProcessPool):
                k = waiting.pop()
                outcome = _outcome(pool.submit(_work, models[k], options, os.getpid()))
                yield k, outcome


def _outcome(future: Future[Result]) -> Result | Exception:
    try:
        return future.result()
    except Exception as error:
        return error
    except SystemExit as error:  # a black box that exits has failed; the caller has not
        return RuntimeError(f"the solve exited with {error.code!r}")


def _work(model: Model, options: dict[str, Any], caller: int) -> Result:
    try:
        return solve(model, **options)
    except Exception as error:
        if os.getpid() == caller or _survives_pickling(error):
            raise
        stand_in = RuntimeError(f"{type(error).__name__}: {error}")
        stand_in.result = getattr(error, "result", None)  # type: ignore[attr-defined]
        raise stand_in from error


def _survives_pickling(error: Exception) -> bool:
    import pickle

    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return False
    return True

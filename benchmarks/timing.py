"""Time work in a fresh process, after its imports, so that no cache is warm."""

import gc
import json
import os
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

_CPU_TIME = "BENCHMARK_CPU_TIME"  # in the environment, so that new processes see it too


def use_cpu_time() -> None:
    """Time with the CPU's clock, which other work on the machine disturbs less."""
    os.environ[_CPU_TIME] = "1"


def clock_name() -> str:
    """What :func:`now` measures."""
    return "CPU time" if _CPU_TIME in os.environ else "wall time"


def now() -> float:
    """The seconds on the chosen clock."""
    return time.process_time() if _CPU_TIME in os.environ else time.perf_counter()


def stopwatch(work: Callable[[], Any]) -> tuple[float, Any]:
    """The seconds that a call takes, and its result."""
    gc.collect()  # or the sweep that the imports have made due adds 0.1 s to any one call
    start = now()
    result = work()
    return now() - start, result


def fresh(function: Callable[..., dict], *arguments: Any, repeats: int = 1) -> dict:
    """Call a function that returns a dict of numbers in new processes, and take the least of each.

    Other work on the machine only ever adds time, so the least is the best estimate.
    """
    runs = []
    for _ in range(repeats):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            runs.append(pool.submit(function, *arguments).result())
    return {key: min(run[key] for run in runs) for key in runs[0]}


def in_turns(functions: list[Callable[[], dict]], rounds: int) -> list[dict]:
    """Call each function once a round, in a new process, and give the results of each round.

    The machine's speed drifts, so times are best compared within a round. Each process is a copy
    of one that has only imported the package, which makes many rounds affordable.
    """
    context = get_context("forkserver")
    context.set_forkserver_preload(["pl_odesolve"])
    results: list[dict] = [{} for _ in range(rounds)]
    for result in results:
        for function in functions:
            with ProcessPoolExecutor(1, context) as pool:
                result |= pool.submit(function).result()
    return results


def elsewhere(python: str, module: str, *arguments: str) -> dict:
    """Run one of these modules in a peer's own environment, and read the JSON that it ends with."""
    printed = subprocess.check_output([python, "-m", module, *arguments], text=True)
    return json.loads(printed[printed.rindex("{") :])


def peak_bytes() -> int:
    """This process's peak memory, on Linux. ``getrusage`` counts its parent's too."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


def verdict(target: str, met: bool) -> str:
    """A target, marked if it was missed."""
    return target if met else f"{target}: MISSED"

"""Run the benchmarks and print their tables. A target that is not met is marked MISSED."""

import argparse
import os
import platform
import time
from collections.abc import Callable
from functools import partial

import pennylane as qml

from pl_odesolve.tables import Table

from . import (
    beside,
    blind,
    direct,
    fault_tolerant,
    fields,
    forecasts,
    hardware,
    large,
    lecture,
    manual,
    nonlinear,
    observables,
    qnode,
    queries,
    refusals,
    stiff,
    timing,
    units,
    varying,
)

LONG = (
    "qnode",
    "wins",
    "densities",
    "auto",
    "diffusion",
    "nonlinear",
    "units",
    "forecasts",
    "models",
    "heat",
    "sparse",
    "quicker",
    "refusals",
    "scaling",
    "plate",
)
"""These take minutes, and run only by name or with ``--all``."""


def benchmarks(peers: argparse.Namespace) -> dict[str, Callable[[], Table]]:
    return {
        "gates": partial(lecture.every_gate, peers.qrisp_python),
        "compressed": lecture.dense_gates,
        "devices": lecture.across_devices,
        "qnode": qnode.overheads,
        "cnots": hardware.smallest,
        "noise": hardware.noise,
        "pulse": partial(hardware.against_nwqlib, peers.nwqlib_python),
        "wins": direct.which_wins,
        "auto": direct.automatic,
        "examples": direct.beside_peers,
        "rod": direct.root_of_T,
        "diffusion": direct.diffusion,
        "nonlinear": nonlinear.course,
        "stiff": stiff.contour,
        "dyson": stiff.dyson,
        "densities": stiff.densities,
        "varying": varying.promise,
        "orders": varying.orders,
        "estimators": observables.convergence,
        "units": units.tally,
        "forecasts": forecasts.on_blocks,
        "models": large.models,
        "heat": large.heat,
        "sparse": large.beside_scipy,
        "quicker": beside.quicker,
        "refusals": refusals.refusals,
        "blind": blind.price,
        "queries": queries.cheapest,
        "scaling": queries.scaling,
        "estimate": queries.huge,
        "grids": fields.queries,
        "grid-gates": fields.gates,
        "plate": fields.plate,
        "machines": fault_tolerant.machines,
        "crossover": fault_tolerant.break_even,
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("only", nargs="*", help="the names of the benchmarks to run")
    parser.add_argument("--all", action="store_true", help=f"also run {', '.join(LONG)}")
    parser.add_argument("--write", action="store_true", help="put the tables in the manual")
    parser.add_argument("--cpu", action="store_true", help="take CPU time, for a busy machine")
    parser.add_argument("--qrisp-python", help="the Python of an environment that has Qrisp")
    parser.add_argument("--nwqlib-python", help="the Python of an environment that has NWQLib")
    arguments = parser.parse_args()
    known = benchmarks(arguments)
    if unknown := set(arguments.only) - set(known):
        parser.error(f"no benchmark {unknown.pop()!r}: choose from {', '.join(known)}")
    os.environ.setdefault("OMP_PROC_BIND", "false")
    if arguments.cpu:
        timing.use_cpu_time()

    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, PennyLane {qml.version()}")
    for name in arguments.only or [name for name in known if arguments.all or name not in LONG]:
        started = time.perf_counter()
        table = known[name]()
        print(f"\n{table}\n  ({name} took {time.perf_counter() - started:.0f} s)", flush=True)
        if arguments.write:
            manual.write(name, table)


if __name__ == "__main__":
    main()

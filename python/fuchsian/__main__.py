"""`fuchsian plot` and `fuchsian sweep`. The program hands these two commands to Python."""

from __future__ import annotations

import argparse
import json
import math
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from decimal import Decimal
from importlib import import_module
from pathlib import Path

from fuchsian import _core
from fuchsian._commands import table_dataset
from fuchsian._errors import Error, FileError, InputError
from fuchsian._plot import plot
from fuchsian._problem import prepared
from fuchsian._sweep import sweep

_FORCE = "replace a file that exists"


def _text(word: str) -> str:
    """Bytes that are not UTF-8 count as Latin-1, as in a problem file."""
    raw = os.fsencode(word)
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fuchsian", allow_abbrev=False)
    commands = parser.add_subparsers(required=True, metavar="plot | sweep")

    drawing = commands.add_parser("plot", prog="fuchsian plot", description="Draws a result.")
    drawing.add_argument("result", metavar="RESULT.h5")
    drawing.add_argument(
        "-o", "--output", metavar="FILE", help="PNG, PDF or SVG; default RESULT.png"
    )
    drawing.add_argument("--fields", type=_text, metavar="P,Q", help="default: the first six")
    drawing.add_argument("--t", metavar="T1,T2", help="the times of the profiles")
    drawing.add_argument(
        "--against", type=_text, metavar="NAME", help="for a sweep: the horizontal axis"
    )
    drawing.add_argument("--force", action="store_true", help=_FORCE)
    drawing.set_defaults(run=_plot)

    many = commands.add_parser(
        "sweep", prog="fuchsian sweep", description="Solves for every combination of values."
    )
    many.add_argument("problem", metavar="PROBLEM")
    many.add_argument("--vary", action="append", required=True, type=_text, metavar="KEY=V1,V2,...")
    many.add_argument("--set", action="append", default=[], type=_text, metavar="KEY=VALUE")
    many.add_argument("-o", "--output", metavar="FILE", help="default: PROBLEM_sweep.h5, here")
    many.add_argument("--force", action="store_true", help=_FORCE)
    many.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")
    where = many.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local cores to use; default all")
    where.add_argument("--dask", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    where.add_argument("--mpi", action="store_true", help="run on the ranks that mpirun started")
    many.set_defaults(run=_sweep)

    # For --plot: the program passes another command's report on standard input.
    report = commands.add_parser("draw")
    report.add_argument("kind")
    report.add_argument("output")
    report.add_argument("--force", action=argparse.BooleanOptionalAction)
    report.set_defaults(run=_draw)
    return parser


def _plot(options: argparse.Namespace) -> int:
    try:
        times = options.t and [float(item) for item in options.t.split(",")]
    except ValueError:
        raise InputError(f"--t {options.t}: give numbers, as in 0.1,1.") from None
    fields = options.fields and _core.split_list(options.fields)
    output = options.output or Path(options.result).stem + ".png"
    plot(
        options.result, output, fields=fields, t=times, against=options.against, force=options.force
    )
    print(f"Wrote {output}.", file=sys.stderr)
    return 0


def _draw(options: argparse.Namespace) -> int:
    report = json.load(sys.stdin)
    data = table_dataset(options.kind, report["columns"], report["summary"])
    plot(data, options.output, force=options.force)
    return 0


def _value(text: str) -> object:
    """A number if a float holds all its digits; otherwise the text, as a formula."""
    for kind in (int, float):
        with suppress(ValueError):
            number = kind(text)
            if math.isfinite(number) and Decimal(repr(number)) == Decimal(text):
                return number
    return text


@contextmanager
def _executor(options: argparse.Namespace) -> Iterator[tuple[bool, Executor | None]]:
    """Whether this process runs the sweep, as under MPI only rank 0 does, and its executor."""
    try:
        if options.mpi or options.dask:
            import_module("mpi4py" if options.mpi else "distributed")
    except ImportError as error:
        extra = "mpi" if options.mpi else "dask"
        raise FileError(f"{error}. Install the package with its extra [{extra}].") from error
    if options.mpi:
        try:
            from mpi4py.futures import MPICommExecutor
        except (ImportError, RuntimeError, OSError) as error:
            raise FileError(
                f"--mpi: no MPI library can be loaded ({str(error).splitlines()[0]}). "
                "Install one, such as Open MPI, or load your cluster's module for it."
            ) from error
        with MPICommExecutor() as executor:
            yield executor is not None, executor
    elif options.dask:
        from distributed import Client

        try:
            client = Client(options.dask, set_as_default=False)
        except (OSError, ValueError) as error:
            raise FileError(f"--dask {options.dask}: no scheduler answers ({error}).") from error
        with client:
            yield True, client
    else:
        yield True, None


def _sweep(options: argparse.Namespace) -> int:
    vary: dict[str, list[object]] = {}
    for text in options.vary:
        key, _, values = text.partition("=")
        if not values or key.strip() in vary:
            raise InputError(f"--vary {text}: write KEY=V1,V2,... once for each key.")
        vary[key.strip()] = [_value(item) for item in _core.split_list(values)]
    output = options.output or Path(options.problem).stem + "_sweep.h5"
    with _executor(options) as (is_root, executor):
        if not is_root:
            return 0
        problem = prepared(options.problem, {})
        problem.overrides = options.set
        result = sweep(
            problem,
            vary,
            executor=executor,
            workers=options.workers,
            save=output,
            force=options.force,
            progress=not options.quiet and sys.stderr.isatty(),
        )
    if not options.quiet:
        count = math.prod(map(len, vary.values()))
        skipped, failed = result.attrs["skipped"], result.attrs["failed"]
        print(
            f"Wrote {output}: {count} members, {skipped} skipped as finished, {failed} failed.",
            file=sys.stderr,
        )
    return 3 if result.attrs["failed"] else 0


def main() -> int:
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    options = _parser().parse_args()
    try:
        return int(options.run(options))
    except Error as error:
        print(f"error: {error._cli_message}", file=sys.stderr)
        return error.exit_code
    except KeyboardInterrupt:
        print("Interrupted. A sweep keeps its finished members.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())

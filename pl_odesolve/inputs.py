"""Turn what users hold into private, read-only, double-precision arrays, or say what is wrong."""

import math
import numbers
import sys
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from typing import Any

import numpy as np
from scipy import sparse

from .errors import InputError
from .values import Array, Matrix, freeze


def as_array(item: Any, name: str) -> Array:
    """A finite float64 copy of ``item``, or complex128 if an imaginary part is not zero."""
    if sparse.issparse(item):
        return _from_sparse(item, name).toarray()
    if callable(item) and not hasattr(item, "__array__") and not hasattr(item, "free_symbols"):
        raise InputError(
            f"{name} is a callable, but it cannot depend on time. Pass a constant {name}."
        )
    for part in _parts(item):
        if isinstance(part, np.ma.MaskedArray) and np.ma.is_masked(part):
            raise InputError(
                f"{name} has masked values. Fill them in, with .filled(0) for example."
            )
        if is_traced(part):
            raise InputError(
                f"{name} holds a number that is being differentiated or traced, but a circuit is "
                "planned from plain numbers. For derivatives use evolve(A, x0, T, b), outside any "
                "QNode and with the number in a constant argument. Otherwise detach the number."
            )
    try:
        array = np.asarray(item)
    except ValueError as error:
        raise InputError(f"{name} has ragged rows. Give every row the same length.") from error
    if array.dtype.kind == "O":
        array = np.array([_number(entry, name) for entry in array.flat]).reshape(array.shape)
    if array.dtype.kind in "US":
        raise InputError(f"{name} holds text. Convert it to numbers first, with float().")
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} has dtype {array.dtype}. Convert it to plain numbers first.")
    return _finite_doubles(array, name)


def as_matrix(item: Any, name: str) -> Matrix:
    """A read-only two-dimensional array. Sparse input stays sparse, as canonical CSR."""
    if sparse.issparse(item) and item.ndim == 2:
        matrix = _from_sparse(item, name).tocsr()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    else:
        matrix = as_array(item, name)
        if matrix.size == 1:
            matrix = matrix.reshape(1, 1)
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError(f"{name} has shape {matrix.shape}. Pass a matrix, as a list of its rows.")
    return freeze(matrix)


def as_square(item: Any, name: str) -> Matrix:
    """As :func:`as_matrix`, for a matrix that must be square."""
    matrix = as_matrix(item, name)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} has shape {matrix.shape}. Pass a square matrix.")
    return matrix


def as_vector(item: Any, name: str, size: int | None = None) -> Array:
    """A read-only one-dimensional array, from a row, a column, or a scalar if ``size`` is 1."""
    array = as_array(item, name)
    if array.size == 0 or array.size != max(array.shape, default=1):
        raise InputError(f"{name} has shape {array.shape}. Pass a single row or column.")
    if size is not None and array.size != size:
        raise InputError(
            f"{name} has length {array.size}, but the matrix has {size} rows. "
            f"Give {name} one entry for each row."
        )
    return freeze(array.reshape(-1))


def as_real(item: Any, name: str) -> float:
    """One real number, from a scalar or an array of one entry."""
    if isinstance(item, float) and math.isfinite(item):  # planning checks thousands of these
        return float(item)
    array = as_array(item, name)
    if array.size != 1 or np.iscomplexobj(array):
        raise InputError(f"{name} is {item!r}. Pass one real number.")
    return float(array.item())


def as_positive(item: Any, name: str) -> float:
    """One real number above zero."""
    number = as_real(item, name)
    if number <= 0:
        raise InputError(f"{name} is {number:g}. Pass a number greater than 0.")
    return number


def as_fraction(item: Any, name: str) -> float:
    """One real number strictly between 0 and 1."""
    number = as_real(item, name)
    if not 0 < number < 1:
        raise InputError(f"{name} is {number:g}. Pass a number between 0 and 1, both excluded.")
    return number


def as_count(item: Any, name: str, least: int = 1) -> int:
    """A whole number, ``least`` or more. A float such as ``1e5`` counts if it is whole."""
    whole = isinstance(item, numbers.Integral) or (isinstance(item, float) and item.is_integer())
    if not whole or isinstance(item, bool) or item < least:
        raise InputError(f"{name} is {item!r}. Pass a whole number, {least} or more.")
    return int(item)


def as_choice(item: Any, name: str, choices: Collection[str]) -> str:
    """One of the given names."""
    if isinstance(item, str) and item in choices:
        return item
    close = get_close_matches(str(item), list(choices), n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"Unknown {name} {item!r}. Use one of {', '.join(map(repr, choices))}.{hint}")


def is_traced(item: Any) -> bool:
    """Whether autograd, JAX or PyTorch is recording what is done with this array."""
    if isinstance(item, np.ndarray | np.generic):
        return False
    if getattr(item, "requires_grad", False):
        return "torch" in sys.modules and sys.modules["torch"].is_grad_enabled()
    kinds = {(kind.__module__.split(".")[0], kind.__name__) for kind in type(item).__mro__}
    return bool(kinds & {("autograd", "Box"), ("jax", "Tracer")})


def _from_sparse(item: Matrix, name: str) -> Matrix:
    # Convert before duplicates are summed: small integers would overflow.
    if item.format == "csr":
        places = item.indices.copy(), item.indptr.copy()
        return sparse.csr_array((_finite_doubles(item.data, name), *places), shape=item.shape)
    entries = item.tocoo()
    data = _finite_doubles(entries.data, name)
    return sparse.coo_array((data, entries.coords), shape=entries.shape)


def _parts(item: Any) -> Iterator[Any]:
    """What nested lists and arrays of objects hold, other than Python's own numbers."""
    if isinstance(item, np.ndarray) and item.dtype == object and not np.ma.is_masked(item):
        item = list(item.flat)
    if not isinstance(item, list | tuple):
        yield item
        return
    for part in item:
        if not isinstance(part, float | int):
            yield from _parts(part)


def _number(entry: Any, name: str) -> complex:
    if isinstance(entry, str | bytes):
        raise InputError(f"{name} holds the text {entry!r}. Convert it to a number first.")
    if isinstance(entry, list | tuple | np.ndarray) and np.size(entry) != 1:
        raise InputError(f"{name} has ragged rows. Give every row the same length.")
    try:
        return complex(entry)
    except (TypeError, ValueError, OverflowError) as error:
        cause = "not a number. Put a constant number in its place"
        if getattr(entry, "free_symbols", None):
            cause = "symbolic. Put a number in its place, or use from_sympy"
        elif callable(entry):
            cause = "a callable. To depend on time, make the whole array one function of t"
        raise InputError(f"{name} holds {entry!r}, which is {cause}.") from error


def _finite_doubles(array: Array, name: str) -> Array:
    if np.iscomplexobj(array) and not array.imag.any():
        array = array.real
    with np.errstate(over="ignore"):
        array = np.array(array, dtype=complex if np.iscomplexobj(array) else float, order="C")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity. Replace those entries by finite numbers.")
    return array

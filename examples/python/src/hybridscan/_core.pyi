import enum
from collections.abc import Callable
from typing import TypeAlias

import numpy
from numpy.typing import NDArray

class Kind(enum.Enum):
    numbers = 0
    text = 1
    factor = 2
    ordered = 3

_Array: TypeAlias = NDArray[numpy.float64]
_Columns: TypeAlias = list[tuple[str, _Array, Kind, list[str]]]
_Reply: TypeAlias = tuple[dict[str, dict[str, _Array | list[str]]], dict[str, str], _Array, list[str]]

version: str

def fit(
    columns: _Columns, arguments: str, covariances: dict[str, _Columns], write: Callable[[str], None] | None, /
) -> _Reply: ...
def ask(
    record: str, names: list[str], draws: _Array, question: str, columns: _Columns, arguments: str, /
) -> _Reply: ...

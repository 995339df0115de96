"""Plain Python that can also run as machine code, with the same result to the last bit.

A `Struct` or a `Part` is a class whose annotated fields lie in one block of memory. Python and
machine code both work on that block, through the class's own methods. `machine_code` compiles an
`entry_point` with numba, along with the methods and the `compiled` functions that it calls. Until
then numba is not even imported.

Such code allocates nothing, raises nothing, and has no keyword arguments or `:=`. Where it must
agree with its Python self it writes `x * x`, because `x**2` may round otherwise.
"""

from fep_core.compiled.functions import (
    add_scaled,
    as_floats,
    clamp,
    clear,
    compiled,
    entry_point,
    member,
    multiply,
    present,
)
from fep_core.compiled.loading import machine_code
from fep_core.compiled.structs import Array, Part, Struct, Table

__all__ = [
    "Array",
    "Part",
    "Struct",
    "Table",
    "add_scaled",
    "as_floats",
    "clamp",
    "clear",
    "compiled",
    "entry_point",
    "machine_code",
    "member",
    "multiply",
    "present",
]

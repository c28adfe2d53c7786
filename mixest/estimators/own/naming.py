"""How a user's function stands among the names of estimators."""

from collections.abc import Callable
from typing import Any, Self, TypeAlias

Function: TypeAlias = Callable[..., Any]


class UserFunction(str):
    """A name that carries its `function`, and the name of the `file` that it came from, if any.

    As text it fits wherever a built-in name does: in settings, tables, links and exports.
    """

    function: Function
    file: str

    def __new__(cls, function: Function, name: str = "", file: str = "") -> Self:
        inner = getattr(function, "func", function)
        usual = getattr(function, "__name__", getattr(inner, "__name__", type(inner).__name__))
        own = super().__new__(cls, name or usual)
        own.function, own.file = function, file
        return own

    def __reduce__(self) -> tuple:
        return UserFunction, (self.function, str(self), self.file)

    def __repr__(self) -> str:
        """Without quotes, so that code which shows the settings passes the function."""
        return str(self)

"""The estimators in a file on this machine, which the user has named on the command line."""

import inspect
import os
import sys
from functools import cache, partial
from pathlib import Path
from types import ModuleType

import cloudpickle

from mixest.errors import MixestError
from mixest.estimators.own.calling import described
from mixest.estimators.own.naming import UserFunction
from mixest.estimators.registry import estimator_names
from mixest.locations import ESTIMATOR_FILE_VARIABLE
from mixest.wording import quoted

_MODULE = "mixest_estimator_file"


def load_estimators(path: Path) -> tuple[UserFunction, ...]:
    """Run the file, and take its public functions of `(sample, frame)`."""
    path = path.expanduser().resolve()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise MixestError(
            f"The estimator file {quoted(path.name)} cannot be read: {error.strerror}. Check its "
            "path."
        ) from None
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(path)
    sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise MixestError(
            f"The estimator file {quoted(path.name)} does not run, and needs mending. "
            f"{described(error)}"
        ) from None
    # A worker on another machine does not have the file.
    cloudpickle.register_pickle_by_value(module)
    found = tuple(
        UserFunction(value, name, path.name)
        for name, value in vars(module).items()
        if not name.startswith("_") and _is_estimator(value)
    )
    if not found:
        raise MixestError(
            f"{quoted(path.name)} has no estimator. Write one as: def my_mean(sample, frame): …"
        )
    estimator_names(found)
    return found


@cache
def hosted_estimators() -> tuple[UserFunction, ...]:
    """Those that the dashboard was started with."""
    path = os.environ.get(ESTIMATOR_FILE_VARIABLE)
    return load_estimators(Path(path)) if path else ()


def _is_estimator(value: object) -> bool:
    if not (inspect.isfunction(value) or isinstance(value, partial)):
        return False
    names = [name.lstrip("_") for name in inspect.signature(value).parameters]
    return names[:2] in (["sample", "frame"], ["sample", ""])

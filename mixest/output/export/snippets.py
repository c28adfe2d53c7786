"""Python code that reproduces a result through the public interface."""

import inspect
from collections.abc import Callable, Mapping, Sequence

from mixest.analyses.compare.call import compare
from mixest.analyses.plan import landscape
from mixest.checks import as_list
from mixest.estimators.own.naming import UserFunction


class Code(str):
    """An argument that is code, such as a variable's name, and not text to be quoted."""

    def __repr__(self) -> str:
        return str(self)


def call(function: Callable[..., object], first: object, settings: Mapping[str, object]) -> str:
    """A call of a public function, with the settings that differ from its defaults."""
    parameters = inspect.signature(function).parameters
    arguments = [] if first is None else [repr(first)]
    if settings.get("stand_ins") and settings.get("correlation") is None:
        arguments.append("sample=sample")
    arguments += [
        f"{name}={value!r}"
        for name, value in settings.items()
        if name in parameters and value not in ([], (), *_forms(parameters[name].default))
    ]
    line = f"mixest.{function.__name__}({', '.join(arguments)})"
    if len(line) <= 80:
        return line
    return f"mixest.{function.__name__}(\n" + "".join(f"    {part},\n" for part in arguments) + ")"


def _forms(default: object) -> list[object]:
    return [default, list(default)] if isinstance(default, tuple) else [default]


def result_line(
    function: Callable[..., object], settings: Mapping[str, object], table: str = "data"
) -> str:
    """The call on the variable `table`, which leaves the result where `snippet` expects it."""
    return "\n".join([*own_lines(settings), f"result = {call(function, Code(table), settings)}"])


def own_lines(settings: Mapping[str, object]) -> list[str]:
    """Code that loads a user's estimators from their file, whatever that is called."""
    return [
        f"{name} = runpy.run_path({name.file!r})[{str(name)!r}]"
        for name in as_list(settings.get("estimators"))
        if isinstance(name, UserFunction) and name.file
    ]


def snippet(lines: Sequence[str], table: str = "result.to_frame()") -> str:
    """The whole script. It leaves the figures in `table` and prints them."""
    body = "\n".join([*lines, f"table = {table}", "print(table.to_string())"])
    modules = [
        ("runpy.", "import runpy"),
        ("np.", "import numpy as np"),
        ("pd.", "import pandas as pd"),
        ("", "import mixest"),
    ]
    return "\n".join(line for prefix, line in modules if prefix in body) + f"\n\n{body}\n"


def map_code(size: int, seed: int) -> str:
    """The map of efficiency, from public calls alone."""
    options = {"y": "y", "x": "x", "domain": "domain", "n": size}
    options |= {"replications": landscape.REPLICATIONS, "rng": seed}
    comparison = call(compare, Code("data"), options).replace("\n", "\n        ")
    levels = f"10 + {landscape.Y_SEPARATION} * steps"
    spreads = f"size={landscape.DOMAIN_SIZE}, sd_x=1.0, sd_y=1.0"
    lines = [
        "tables, steps = [], np.arange(3)",
        f"for separation in {landscape.SEPARATIONS}:",
        f"    for correlation in {landscape.CORRELATIONS}:",
        f"        domains = pd.DataFrame(dict(mean_x=10 + separation * steps, mean_y={levels}))",
        f"        domains = domains.assign({spreads}, correlation=correlation)",
        f"        data = mixest.generate_population(domains, rng={seed})",
        f"        result = {comparison}",
        '        rows = result.to_frame().groupby(["estimator", "target"], sort=False)',
        '        means = rows[["efficiency", "efficiency_mcse"]].mean().reset_index()',
        "        tables.append(means.assign(separation=separation, correlation=correlation))",
    ]
    return snippet(lines, "pd.concat(tables, ignore_index=True)")

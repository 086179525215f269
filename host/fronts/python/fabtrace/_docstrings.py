"""Ends the docstring of each call with the keywords that it takes."""

import inspect
import re
from types import ModuleType

from fabtrace import options


def list_keywords(*modules: ModuleType) -> None:
    public = [getattr(module, name) for module in modules for name in module.__all__]
    methods = [each for owner in filter(inspect.isclass, public) for each in vars(owner).values()]
    for function in filter(inspect.isfunction, [*public, *methods]):
        if typed := re.fullmatch(r"Unpack\[(\w+)\]", str(function.__annotations__.get("options"))):
            own = inspect.getdoc(function) if function.__doc__ else ""
            function.__doc__ = f"{own}\n\n{getattr(options, typed[1]).__doc__}".lstrip()

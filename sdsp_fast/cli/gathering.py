"""Let a command take a group of options as one argument."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

Command = Callable[..., None]


def gathering(name: str, group: type) -> Callable[[Command], Command]:
    """Return a decorator that shows Typer the fields of a dataclass in place of a command's parameter `name`."""
    fields = inspect.signature(group).parameters

    def decorate(command: Command) -> Command:
        parameters = [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for own in inspect.signature(command, eval_str=True).parameters.values()
            for parameter in (fields.values() if own.name == name else [own])
        ]

        @wraps(command)
        def run(**arguments: Any) -> None:
            gathered = group(**{field: arguments.pop(field) for field in fields})
            command(**{name: gathered}, **arguments)

        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate

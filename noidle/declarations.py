"""Options that are declared once, as the fields of a dataclass.

The library's arguments, the flags, the fields of a form and the OpenAPI document all follow from
that declaration.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeAlias, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Option:
    """`metavar` stands for the value in a command's help, and `expects` in an error message.

    `schema` adds to its JSON schema.
    """

    name: str
    type: Any
    default: Any
    metavar: str
    help: str
    expects: str = "a number"
    in_json: bool = True
    has_flag: bool = True
    repeatable: bool = False
    refinable: bool = False
    schema: Mapping[str, Any] = field(default_factory=dict)


Declared: TypeAlias = Mapping[str, Option]


def option(default: Any, metavar: str, help: str, **traits: Any) -> Any:
    """A field of a dataclass of options. The traits are the other attributes of an `Option`."""
    metadata = {"default": default, "metavar": metavar, "help": help, **traits}
    if isinstance(default, dict):
        return field(default_factory=dict, metadata=metadata)
    return field(default=default, metadata=metadata)


def declared(options: Any) -> Declared:
    return {each.name: Option(each.name, each.type, **each.metadata) for each in fields(options)}


def take(given: dict[str, Any], group: Declared) -> dict[str, Any]:
    """Remove a group's options from `given`, and return them."""
    return {name: given.pop(name) for name in group if name in given}


def with_options(*groups: Declared) -> Callable[[Function], Function]:
    """Show a function's `**options` by name, to `help` and to `inspect`."""

    def describe(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        by_name = inspect.Parameter.KEYWORD_ONLY
        more = [
            inspect.Parameter(each.name, by_name, default=each.default, annotation=each.type)
            for group in groups
            for each in group.values()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *more])
        return function

    return describe

"""The reference of the public names. Docstrings here are Markdown, which autodoc cannot read."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from types import ModuleType
from typing import Any

from sphinx.util.inspect import signature, stringify_signature

import sbfemlib
from sbfemlib import course


def reference() -> str:
    """The page, in MyST Markdown."""
    return "\n\n".join(["# Reference", *_module(sbfemlib), *_module(course)]) + "\n"


def _module(module: ModuleType) -> Iterator[str]:
    yield f"## {module.__name__}"
    yield f"```{{py:module}} {module.__name__}\n```"
    yield _docstring(module)
    names = getattr(module, "__all__", [name for name in vars(module) if name[0] != "_"])
    for name in sorted(names, key=str.casefold):
        value = getattr(module, name)
        if inspect.isclass(value):
            yield _entry("class", name + _signature(value), _docstring(value), *_members(value))
        elif inspect.isroutine(inspect.unwrap(value)):
            yield _entry("function", name + _signature(value), _docstring(value))
        elif isinstance(value, str | float):
            yield _entry("data", name, f"`{value!r}`")


def _members(cls: type) -> Iterator[str]:
    """The documented methods and properties, but for those of a base with its own entry."""
    members: dict[str, Any] = {}
    for base in cls.__mro__:
        if base is not cls and base.__name__ in sbfemlib.__all__:
            yield f"See also the base class, {{py:class}}`{base.__name__}`."
            break
        if base.__module__.startswith("sbfemlib"):
            members = {**vars(base), **members}
    for name, value in members.items():
        if name.startswith("_") or not _docstring(getattr(cls, name)):
            continue
        text = _docstring(getattr(cls, name))
        if isinstance(value, property | cached_property):
            yield _entry("property", name, text)
        elif isinstance(value, classmethod | staticmethod):
            yield _entry(type(value).__name__, name + _signature(getattr(cls, name)), text)
        elif inspect.isfunction(value):
            yield _entry("method", name + _signature(value, bound=True), text)


def _entry(kind: str, head: str, *paragraphs: str) -> str:
    fence = "`" * (5 if kind == "class" else 4)  # longer than any fence within
    return "\n\n".join([f"{fence}{{py:{kind}}} {head}", *paragraphs, fence])


def _signature(function: Any, *, bound: bool = False) -> str:
    return stringify_signature(signature(function, bound), show_annotation=False)


def _docstring(value: Any) -> str:
    """With each example, from its first prompt to the next empty line, as a block of code."""
    return re.sub(r"(?m)^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", inspect.getdoc(value) or "")

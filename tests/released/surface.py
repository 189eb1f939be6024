"""What a program may rely on, as plain data: study keys, flags, and the signatures of the public names.

`python -m tests.released.surface` keeps that of a release, once. A kept file never changes.
"""

import dataclasses
import importlib
import inspect
import json
import pkgutil
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

from actuarial_engine.cli.main import program
from actuarial_engine.intake import ImportOptions
from actuarial_engine.plugin.registry import Registry
from actuarial_engine.study import steps
from actuarial_engine.study.data import DataTable
from actuarial_engine.study.step import Step

PUBLIC_MODULES = ("actuarial_engine", "actuarial_engine.plugin", "actuarial_engine.testing")
REQUIRED = "required"
FORMS = ("families", "family", "mix", "run")


def keys(table, place):
    for name, field in table.model_fields.items():
        key = f"{place}.{field.alias or name}"
        inner = [kind for kind in (field.annotation, *get_args(field.annotation)) if is_table(kind)]
        default = field.get_default(call_default_factory=True)
        yield key, REQUIRED if field.is_required() else "table" if is_table(type(default)) else repr(default)
        for kind in inner:
            yield from keys(kind, key)


def is_table(kind):
    return inspect.isclass(kind) and issubclass(kind, BaseModel)


def study_keys():
    found = dict(keys(DataTable, "data"))
    for kind in pkgutil.iter_modules(steps.__path__):
        module = importlib.import_module(f"{steps.__name__}.{kind.name}")
        for form in FORMS if kind.name in ("severity", "frequency") else [""]:
            if (kind.name, form) != ("frequency", "mix") and hasattr(module, "step_class"):
                step = module.step_class({form: []}, kind.name)
                assert issubclass(step, Step)
                found |= keys(step, f"{kind.name}({form})")
    return found


def plugins():
    found = {}
    for plugin in Registry().plugins:
        place, kind = f"{plugin.kind}:{plugin.name}", plugin.implementation
        found[place] = " ".join(getattr(kind, "declared", ()))
        found |= keys(kind, place) if is_table(kind) else {}
    return found


def flags(command, place):
    for position, parameter in enumerate(command.params):
        default = (
            REQUIRED if parameter.required else str(getattr(parameter.default, "value", parameter.default))
        )
        is_option = parameter.param_type_name == "option"
        yield from ((f"{place} {flag}", default) for flag in (parameter.opts if is_option else [position]))
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{place} {name}")


def arguments(function, place):
    yield place, "callable"
    for position, (name, one) in enumerate(inspect.signature(function).parameters.items()):
        by_name = one.kind in (one.KEYWORD_ONLY, one.VAR_KEYWORD)
        variable = one.kind in (one.VAR_KEYWORD, one.VAR_POSITIONAL)
        default = "any" if variable else REQUIRED if one.default is one.empty else repr(one.default)
        yield f"{place}({name})", default if by_name else f"{default} at {position}"


def members(kind, place):
    own = [base for base in kind.__mro__ if base.__module__.startswith("actuarial_engine")]
    for name in sorted({name for base in own for name in vars(base)}):
        member = inspect.getattr_static(kind, name)
        if name.startswith(("_", "model_config")) and name != "__init__":
            continue
        if inspect.isfunction(function := getattr(member, "__func__", member)):
            yield from arguments(function, f"{place}.{name}")
        else:
            is_computed = isinstance(member, property | cached_property) or dataclasses.is_dataclass(kind)
            yield f"{place}.{name}", "attribute" if is_computed else repr(member)
    yield f"{place} must define", " ".join(sorted(getattr(kind, "__abstractmethods__", ())))


def signatures():
    found = {}
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for name in module.__all__:
            public, place = getattr(module, name), f"{module.__name__}.{name}"
            found[place] = "present"
            if inspect.isfunction(public):
                found |= arguments(public, place)
            elif inspect.isclass(public):
                found |= members(public, place)
    # Users receive these two, and never make one.
    return {key: value for key, value in found.items() if "Result.__init__" not in key}


def surface():
    return {
        "study keys": study_keys(),
        "plugins": plugins(),
        "flags": dict(flags(typer.main.get_command(program()), "actuarial")),
        "import options": {name: repr(getattr(ImportOptions(), name)) for name in vars(ImportOptions())},
        "signatures": signatures(),
    }


if __name__ == "__main__":
    path = Path(__file__).with_name(f"surface-{metadata.version('actuarial-engine')}.json")
    with path.open("x", encoding="utf-8", newline="\n") as file:
        file.write(json.dumps(surface(), indent=0, sort_keys=True) + "\n")

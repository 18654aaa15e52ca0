"""The public names, arguments and flags of the installed package, as plain data."""

import importlib
import inspect
import tomllib

import typer

from sweep.cli import app
from sweep.networks.datasets import DATASETS
from sweep.networks.readers import FORMATS
from sweep.spec import study_names, study_text

MODULES = ("sweep", "sweep.analysis", "sweep.theory", "sweep.theory.laws")


def python_surface():
    """For each public name, its parameters as [name, kind, default], or its base classes."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, entry = getattr(module, name), {}
            if inspect.isclass(value):
                entry["bases"] = [base.__name__ for base in value.__mro__]
                entry["members"] = [each for each in vars(value) if not each.startswith("_")]
            if callable(value) and "BaseException" not in entry.get("bases", ()):
                entry["parameters"] = [
                    [each.name, each.kind.name, _default(each)]
                    for each in inspect.signature(value).parameters.values()
                ]
            found[f"{module.__name__}.{name}"] = entry
    return found


def _default(parameter):
    if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
        return "()"
    return None if parameter.default is parameter.empty else repr(parameter.default)


def command_surface():
    """For each command, its flags and numbered arguments as [takes a value, required, default]."""
    root = typer.main.get_command(app)
    found = {}
    for name, command in {"": root, **root.commands}.items():
        found[name] = {
            flag: [not getattr(each, "is_flag", False), each.required, repr(each.default)]
            for place, each in enumerate(command.params)
            for flag in (each.opts if each.param_type_name == "option" else [f"#{place}"])
        }
        for takes in found[name].values():
            takes[2] = None if takes[1] else takes[2]
    return found


def named_things():
    return {
        "studies": {name: tomllib.loads(study_text(name)) for name in study_names()},
        "names": {"formats": list(FORMATS), "datasets": list(DATASETS)},
    }

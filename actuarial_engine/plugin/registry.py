"""The plugins available to one piece of work. A broken plugin is named, and the others go on."""

import inspect
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from types import ModuleType
from typing import Any, TypeVar

import pluggy

from actuarial_engine.core.errors import UserError, suggestion
from actuarial_engine.core.inspection import described, line_in
from actuarial_engine.model.aggregation import Aggregation
from actuarial_engine.model.copula import Copula
from actuarial_engine.model.parameters import Parametric
from actuarial_engine.model.segmentation import Segmentation
from actuarial_engine.model.statistic import Statistic
from actuarial_engine.model.treaty import Treaty
from actuarial_engine.plugin import hooks
from actuarial_engine.plugin.discovery import Source, folder_sources, installed_sources

KINDS: dict[str, tuple[str, type]] = {
    "distribution": ("actuarial_distributions", Parametric),
    "statistic": ("actuarial_statistics", Statistic),
    "segmentation": ("actuarial_segmentations", Segmentation),
    "treaty": ("actuarial_treaties", Treaty),
    "aggregation": ("actuarial_aggregations", Aggregation),
    "copula": ("actuarial_copulas", Copula),
}
"""Each kind of plugin, with its hook and the base class of what that hook returns."""

PLUGIN_NAME = re.compile(r"[a-z][a-z0-9_]{0,59}")

Contract = TypeVar("Contract")


@dataclass(frozen=True)
class Plugin:
    kind: str
    name: str
    implementation: type[Any]
    origin: str
    version: str

    @property
    def summary(self) -> str:
        """The first line of the class's own docstring."""
        return (self.implementation.__doc__ or "").strip().partition("\n")[0]


class Registry:
    """`faults` says what could not be loaded; `used` holds the version of each plugin asked for."""

    def __init__(self, folders: Iterable[str | os.PathLike[str]] = ()) -> None:
        self.plugins: list[Plugin] = []
        self.faults: list[str] = []
        self.used: dict[str, str] = {}
        manager = _manager()
        for source in chain(installed_sources(), folder_sources(folders)):
            try:
                self.plugins += _plugins_in(source, manager)
            except (Exception, SystemExit) as error:
                manager = _manager()
                line = line_in(source.origin, error)
                self.faults.append(f"The plugin {source.origin} was not loaded: {described(error)}{line}")
        self._by_name: dict[tuple[str, str], list[Plugin]] = {}
        for plugin in self.plugins:
            namesakes = self._by_name.setdefault((plugin.kind, plugin.name), [])
            if all(other.implementation is not plugin.implementation for other in namesakes):
                namesakes.append(plugin)
        self.faults += [_clash(namesakes) for namesakes in self._by_name.values() if len(namesakes) > 1]

    def names(self, contract: type) -> list[str]:
        return sorted({plugin.name for plugin in self.plugins if issubclass(plugin.implementation, contract)})

    def get(self, contract: type[Contract], name: str) -> type[Contract]:
        """The plugin of this name that keeps this contract, such as `Statistic`."""
        kind = next(kind for kind, (_, base) in KINDS.items() if issubclass(contract, base))
        namesakes = self._by_name.get((kind, name), [])
        if len(namesakes) > 1:
            raise UserError(_clash(namesakes))
        if not namesakes or not issubclass(namesakes[0].implementation, contract):
            cause = (
                f"The {kind} '{name}' cannot be used here." if namesakes else f"There is no {kind} '{name}'."
            )
            hint = [] if namesakes else ["A plugin of your own needs --plugins DIR."]
            raise UserError(" ".join([cause, suggestion(name, self.names(contract)), *hint, *self.faults]))
        self.used[f"{kind}:{name}"] = namesakes[0].version
        return namesakes[0].implementation


class _Manager(pluggy.PluginManager):
    def parse_hookimpl_opts(self, plugin: object, name: str) -> pluggy.HookimplOpts | None:
        """Pluggy inspects each name slowly, and most of a module's are plainly no hook."""
        if isinstance(plugin, ModuleType):
            found = vars(plugin).get(name)
            if isinstance(found, type | ModuleType | str) or name.startswith("__"):
                return None
        return super().parse_hookimpl_opts(plugin, name)


def _manager() -> pluggy.PluginManager:
    manager = _Manager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    return manager


def _plugins_in(source: Source, manager: pluggy.PluginManager) -> list[Plugin]:
    # Registering one source at a time ties every class, and every fault, to where it came from.
    manager.register(source.load(), source.origin)
    manager.check_pending()
    plugins = [
        Plugin(kind, _checked_name(offered, base, hook), offered, source.origin, source.version)
        for kind, (hook, base) in KINDS.items()
        for answer in getattr(manager.hook, hook)()
        for offered in _listed(answer, hook)
    ]
    manager.unregister(name=source.origin)
    # A module of a package may be a helper, but nothing can import a folder's file.
    if not plugins and source.is_file:
        raise LookupError(
            "it offers no plugin. Return its classes from a function marked @hookimpl, such as "
            "actuarial_distributions, or start the file's name with an underscore."
        )
    return plugins


def _listed(answer: object, hook: str) -> Iterable[type]:
    if not isinstance(answer, Iterable):
        raise TypeError(f"{hook} returned {answer!r}. It must return a list of classes.")
    return answer


def _checked_name(offered: object, base: type, hook: str) -> str:
    if not (isinstance(offered, type) and issubclass(offered, base)):
        contract = getattr(hooks, hook).__doc__
        raise TypeError(f"{hook} returned {offered!r}. It must return a list of classes. {contract}")
    if inspect.isabstract(offered):
        missing = ", ".join(sorted(getattr(offered, "__abstractmethods__", ())))
        raise TypeError(f"{offered.__name__} must define {missing}.")
    name = getattr(offered, "name", None)
    if not (isinstance(name, str) and PLUGIN_NAME.fullmatch(name)):
        raise TypeError(f"{offered.__name__} needs a `name` of lower-case letters, digits and underscores.")
    return name


def _clash(namesakes: list[Plugin]) -> str:
    origins = " and ".join(plugin.origin for plugin in namesakes)
    first = namesakes[0]
    return f"The {first.kind} '{first.name}' is defined by {origins}, so none of them is used. Rename one."

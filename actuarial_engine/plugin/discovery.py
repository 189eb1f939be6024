"""Finding and importing the modules that hold plugins: entry points, and folders that the user names."""

import hashlib
import importlib
import os
import pkgutil
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from types import ModuleType

from actuarial_engine.errors import UserError
from actuarial_engine.plugin.hooks import PROJECT

_FOLDER_MODULE_PREFIX = "actuarial_folder_plugin_"
_LOADING = threading.RLock()


@dataclass(frozen=True)
class Source:
    """A place that may hold plugins. `load` runs its code, and may raise anything."""

    origin: str
    version: str
    load: Callable[[], object]
    is_file: bool = False


@dataclass(frozen=True)
class PluginFile:
    """A folder plugin's source. The very bytes that were hashed are run, never a cached compilation."""

    path: str
    code: bytes

    @property
    def digest(self) -> str:
        # Line endings are left out, so that a checkout on Windows is the same plugin.
        return hashlib.sha256(self.code.replace(b"\r\n", b"\n")).hexdigest()

    def load(self) -> ModuleType:
        name = _FOLDER_MODULE_PREFIX + hashlib.sha256(f"{self.path!r}{self.digest}".encode()).hexdigest()[:16]
        with _LOADING:
            if name not in sys.modules:
                module = sys.modules[name] = ModuleType(name)
                module.__dict__.update(__file__=self.path, __plugin_file__=self)
                try:
                    exec(compile(self.code, self.path, "exec", dont_inherit=True), module.__dict__)
                except BaseException:
                    del sys.modules[name]
                    raise
            return sys.modules[name]


def loaded_files() -> list[PluginFile]:
    modules = list(sys.modules.items())
    return [module.__plugin_file__ for name, module in modules if name.startswith(_FOLDER_MODULE_PREFIX)]


def installed_sources() -> Iterator[Source]:
    """Each entry point and, where it names a package, every public module below it."""
    for entry in sorted(metadata.entry_points(group=PROJECT), key=lambda entry: entry.value):
        version = f"{entry.dist.name} {entry.dist.version}" if entry.dist else "unknown"
        yield Source(entry.value, version, entry.load)
        if not entry.attr:
            yield from _modules_below(entry.module, version)


def folder_sources(folders: Iterable[str | os.PathLike[str]]) -> Iterator[Source]:
    """The `.py` files directly in these folders and those of ACTUARIAL_PLUGINS, except `_private` ones."""
    named = [*folders, *filter(None, os.environ.get("ACTUARIAL_PLUGINS", "").split(os.pathsep))]
    for folder in dict.fromkeys(Path(name).expanduser().resolve() for name in named):
        if not folder.is_dir():
            raise UserError(
                f"The plugin folder {folder} is not a folder. Check --plugins and ACTUARIAL_PLUGINS."
            )
        for path in sorted(folder.glob("[!_.]*.py")):
            try:
                file = PluginFile(str(path), path.read_bytes())
            except OSError:
                yield Source(str(path), "unreadable", path.read_bytes)
            else:
                yield Source(file.path, f"sha256:{file.digest}", file.load, is_file=True)


def _modules_below(name: str, version: str) -> Iterator[Source]:
    # The caller has tried to load `name` by now; a package that failed is not in sys.modules.
    for found in pkgutil.iter_modules(getattr(sys.modules.get(name), "__path__", [])):
        if not found.name.startswith("_"):
            module = f"{name}.{found.name}"
            yield Source(module, version, partial(importlib.import_module, module))
            yield from _modules_below(module, version)

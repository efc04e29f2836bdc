"""Makes the import paths in `common.moved_names` work, so that programs written against a release still run.

An old module is the new module under a second name, so patching one patches the other.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from common.moved_names import MOVED_MODULES, MOVED_NAMES


def keep_old_imports_working() -> None:
    """Each app calls this as it is imported, since a program may import any one of them first."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def __init__(self) -> None:
        self.old_packages = {module.rpartition(".")[0] for module in MOVED_MODULES}
        # By the module's path today: its old names, and where each is now.
        self.old_names: dict[str, dict[str, str]] = {}
        for old_path, new_path in MOVED_NAMES.items():
            old_module, _, name = old_path.rpartition(".")
            module = MOVED_MODULES.get(old_module, old_module)
            self.old_names.setdefault(module, {})[name] = new_path

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MOVED_MODULES:
            return ModuleSpec(name, _MovedModuleLoader())
        if name not in self.old_names and name not in self.old_packages:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None:
            # Every module has left this package. An empty one stands in, so that their old paths have a parent.
            return ModuleSpec(name, None, is_package=True)
        if name in self.old_names and spec.origin:
            spec.loader = _OldNamesLoader(name, spec.origin, self.old_names[name])
        return spec


class _MovedModuleLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED_MODULES[module.__name__])


class _OldNamesLoader(SourceFileLoader):
    def __init__(self, name: str, path: str, old_names: dict[str, str]) -> None:
        super().__init__(name, path)
        self.old_names = old_names

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(self._find_old_name, module)

    def _find_old_name(self, module: ModuleType, name: str) -> object:
        if name not in self.old_names:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        new_module, _, new_name = self.old_names[name].rpartition(".")
        return getattr(import_module(new_module), new_name)

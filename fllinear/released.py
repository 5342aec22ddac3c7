"""The modules that a released manual imports and that have moved since. Their old names keep working."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "fllinear.files.kit.build": "fllinear.kit.build",
    "fllinear.workflow.experiments": "fllinear.experiments",
}


class _OldNames(MetaPathFinder, Loader):
    """Gives a moved module under its old name, and an empty package for each folder on the way to it."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if any(f"{old}.".startswith(f"{name}.") for old in MOVED):
            return ModuleSpec(name, self, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in MOVED:
            sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def keep_old_names() -> None:
    sys.meta_path.append(_OldNames())

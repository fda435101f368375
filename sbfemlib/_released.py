"""The import paths of earlier releases, which students' copies of the notebooks still use.

`MOVED` lists, for each old module, where its names are now. An old module is made only when it is
imported, and looks each name up when it is asked for. Nothing else in the library knows of them.
"""

import sys
from collections.abc import Iterator
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import Any


def _each(old: str, new: str, modules: str) -> dict[str, str]:
    return {f"{old}.{name}": f"{new}.{name}" for name in modules.split()}


_LESSONS = "bench echoes game iterates landscapes modes upload waves"
_MERGED = {"polygons": "sketches", "views": "sketches", "uncertainty": "iterates"}

# A module stands for all of its names, and module:new=old for one that was renamed.
MOVED = {
    **dict.fromkeys(["basics", "defects", "elements", "show.lessons", "show.authoring"], ""),
    **_each("basics", "support", "checks progress saving synthesis"),
    **_each("basics", "experiment", "layup materials plate pulses"),
    "basics.arrays": "core.arrays core.equations",
    "basics.runtime": "support.threads",
    "basics.spectral": "core.prism",
    "basics.window": "experiment.window core.objective",
    **_each("defects", "mesh", "bonds geometry grading sketch"),
    "defects.base": "experiment.defect",
    "defects.builtin": "experiment.builtin_defects",
    "defects.mesh": "mesh.numbering",
    **_each("elements", "modes", "families propagation spectrum"),
    "elements.coefficients": "core.prism core.polygon",
    "elements.dispersion": "analysis.dispersion",
    "elements.equations": "core.equations core.polygon:static_stiffness=riccati",
    "elements.polygon": "core.polygon core.polygon:remainder=tail analysis.interior",
    "elements.prism": "core.prism",
    "elements.section": "mesh.section",
    "forward": "",
    **_each("forward", "fast", "apertures chain guide"),
    **_each("forward", "analysis", "field scattering"),
    **_each("forward", "experiment", "setup transducers"),
    "forward.assembly": "mesh.elements core.assembly",
    "inverse": "inverse.reconstruction inverse.paper inverse.fit inverse.fit.uncertainty "
    "inverse.studies inverse.objective.noise core.irgnm course.tables",
    "inverse.gauss_newton": "core.irgnm",
    "show": "show.style show.controls show.widget show.animation course.exercises",
    **_each("show", "course", f"{_LESSONS} exercises __main__"),
    **_each("show.lessons", "course", f"{_LESSONS} sketches toolbox"),
    **{f"show{way}.{old}": f"course.{_MERGED[old]}" for way in ("", ".lessons") for old in _MERGED},
    **_each("show.authoring", "course.authoring", "build lab"),
}


def _look_up(old: str, name: str) -> Any:
    """Return what `name` was in the module `old`, or in the package itself for ""."""
    module = f"{__package__}.{old}".rstrip(".")
    if name == "__all__":
        return [key for key, _ in _contents(old) if not key.startswith("_")]
    if not name.startswith("__"):
        if "__path__" in vars(sys.modules[module]) and find_spec(f"{module}.{name}"):
            return import_module(f"{module}.{name}")
        for key, value in _contents(old):
            if key == name:
                return value
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _contents(old: str) -> Iterator[tuple[str, Any]]:
    """Yield an old module's names and their values, importing no sooner than needed."""
    for entry in MOVED.get(old, "").split():
        place, _, renaming = entry.partition(":")
        new_name, _, old_name = renaming.partition("=")
        names = vars(import_module(f"{__package__}.{place}"))
        yield from [(old_name, names[new_name])] if renaming else list(names.items())


class _Importer(MetaPathFinder, Loader):
    """Gives each module of `MOVED` its old names, beside those that it has today."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        old = name.removeprefix(f"{__package__}.")
        if old == name or old not in MOVED:
            return None
        today = PathFinder.find_spec(name, path)
        if today and today.origin:  # A folder that git left behind has no origin.
            today.loader_state, today.loader = today.loader, self
            return today
        return ModuleSpec(name, self, is_package=any(key.startswith(f"{old}.") for key in MOVED))

    def exec_module(self, module: ModuleType) -> None:
        spec: Any = module.__spec__
        old = spec.name.partition(".")[2]
        if spec.loader_state:
            spec.loader = module.__loader__ = spec.loader_state
            spec.loader.exec_module(module)
        vars(module)["__getattr__"] = lambda name: _look_up(old, name)

    def get_code(self, name: str) -> CodeType:
        """What ``python -m name`` runs."""
        new = f"{__package__}.{MOVED[name.partition('.')[2]]}"
        return compile(f"import runpy; runpy.run_module({new!r}, None, '__main__')", name, "exec")


def install() -> None:
    """Make the old paths importable, also from those of our packages that are loaded already."""
    sys.meta_path.insert(0, _Importer())
    for old in "", *MOVED:
        if module := sys.modules.get(f"{__package__}.{old}".rstrip(".")):
            vars(module)["__getattr__"] = lambda name, old=old: _look_up(old, name)

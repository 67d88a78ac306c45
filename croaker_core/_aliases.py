"""Module paths of earlier releases, and where their names are now."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_ROOT = "croaker_core."

# (old package, new package): modules. `a:b` was renamed; `a:b,c` was split in two. A module that
# is named under several packages was split between them.
_MOVES = {
    ("assessment", "assessment.stock"): "consistency settings stock:data structure",
    ("assessment", "assessment.model"): (
        "arrays constants dynamics inputs length_at_age likelihood observation parameters "
        "recruitment selectivity state"
    ),
    ("assessment", "assessment.estimation"): (
        "compiled covariance fitting limbs model:engine optimiser result:result,engine "
        "reweighting starts"
    ),
    ("assessment", "assessment.advice"): (
        "equilibrium projection:projection,decisions references status thresholds uncertainty"
    ),
    ("assessment", "assessment.diagnostics"): (
        "francis jitter mcmc profiles refits residuals retrospective sampling scenarios scorecard "
        "sensitivity simulation uncertainty:intervals"
    ),
    ("assessment", "assessment.production"): (
        "production:fitting production_bootstrap:bootstrap production_dynamics:dynamics "
        "production_search:search"
    ),
    ("assessment", "studies"): "studies:runner",
    ("io", "studies"): "journal progress",
    ("io", "io.tables"): (
        "fleet_series series tables:reader tables_cells:cells tables_fish:fish,readings "
        "tables_header:header tables_source:source tables_table:table temperatures tows"
    ),
    ("io", "io.stocks"): (
        "asap_file asap_stock fits stock_checks:checks stock_folder:folder,text "
        "stock_tables:tables stock_writer:writer stocks:loading"
    ),
    ("per_recruit", "life_history"): "survivorship",
    ("publish", "reports"): "assess checks lee2005 new review verify",
    ("publish.checks", "reports.checks"): (
        "black_drum catch_at_age climate_recruitment diagnostics growth hard_parts length_based "
        "mortality production_models removals_and_indices reproduction spatial_recruitment "
        "stock_status yield_per_recruit"
    ),
}

# package: {another package: the names that the first one exported, and the second does now}
MOVED_EXPORTS = {
    "publish": {"reports": "Check Difference Gap compare list_gaps new_book run_checks"},
}


def _homes() -> dict[str, list[str]]:
    homes: dict[str, list[str]] = {}
    for (old, new), modules in _MOVES.items():
        for before, _, after in (module.partition(":") for module in modules.split()):
            now = [f"{_ROOT}{new}.{name}" for name in (after or before).split(",")]
            homes.setdefault(f"{_ROOT}{old}.{before}", []).extend(now)
    return homes


_HOMES = _homes()


def forward(path: str) -> Callable[[str], Any]:
    """Return a module's ``__getattr__`` that finds the names which `path` used to hold."""

    def find(name: str) -> Any:
        if name == "__all__":
            return [n for home in _HOMES[path] for n in getattr(import_module(home), name, ())]
        # `from package import module` asks here first, perhaps while a home is being imported.
        is_module = PathFinder.find_spec(name, vars(sys.modules[path]).get("__path__", []))
        for home in () if name.startswith("__") or is_module else _HOMES[path]:
            if hasattr(module := import_module(home), name):
                return getattr(module, name)
        raise AttributeError(f"module {path!r} has no attribute {name!r}")

    return find


class _OldPaths:
    """An import hook, asked last: an old path gives the module that it has become."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        is_package = any(old.startswith(f"{name}.") for old in _HOMES)
        loader: Any = self
        return ModuleSpec(name, loader, is_package=is_package) if name in _HOMES else None

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        first, *others = _HOMES[module.__name__]
        if others or hasattr(module, "__path__"):
            vars(module)["__getattr__"] = forward(module.__name__)
        else:
            sys.modules[module.__name__] = import_module(first)


sys.meta_path.append(_OldPaths())

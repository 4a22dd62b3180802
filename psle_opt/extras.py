"""Optional dependencies."""

from importlib import import_module
from types import ModuleType

from psle_opt.core.errors import MissingExtraError

_REQUIREMENTS = {
    "plot": "matplotlib plotly",
    "xlsx": "python-calamine xlrd xlsxwriter",
    "dask": '"dask[distributed]"',
}


def require(module: str, extra: str) -> ModuleType:
    """Import a module of an extra, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'this needs the "{extra}" extra. Install it with: pip install '
            f'{_REQUIREMENTS[extra]} (or, in a checkout of psle_opt: pip install ".[{extra}]")'
        ) from error

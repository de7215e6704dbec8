"""The libraries that only some formats need."""

from importlib import import_module

from simsat.errors import InputError


def require_extra(library: str, source: str, kind: str) -> None:
    try:
        import_module(library)
    except ImportError:
        raise InputError(
            f"{source} is {kind}, and reading one needs the `logs` extra: in the checkout, run "
            'pip install ".[logs]"'
        ) from None

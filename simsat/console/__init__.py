"""The operator's console: a web page in a process of its own, and a client for scripts.

Only `server`, `api` and `page` need the `console` extra.
"""

from simsat.console.client import Client
from simsat.flight.commands import RefusedError

__all__ = ["Client", "RefusedError"]

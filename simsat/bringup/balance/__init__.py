"""Balances the table with its trim masses: swing or fly, estimate, move, and repeat."""

from simsat.bringup.balance.result import BalanceResult
from simsat.bringup.balance.rounds import balance

__all__ = ["BalanceResult", "balance"]

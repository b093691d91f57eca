"""The protocols by which neighbours compute their consensus terms."""

from pdsgd_core.exchange.base import Exchange, Retransmission
from pdsgd_core.exchange.paper import PaperExchange
from pdsgd_core.exchange.plain import PlainExchange
from pdsgd_core.exchange.settled import SettledExchange

__all__ = [
    "Exchange",
    "PaperExchange",
    "PlainExchange",
    "Retransmission",
    "SettledExchange",
]

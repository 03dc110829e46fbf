"""Blocks of MPMOD, after Alichi and others (2018). docs/mpmod.md says what is assumed."""

from dualfx.blocks.mpmod.capacity import Capacity
from dualfx.blocks.mpmod.labour import LabourMarket
from dualfx.blocks.mpmod.monetary import MonetaryPolicy, TermStructure
from dualfx.blocks.mpmod.output import Output
from dualfx.blocks.mpmod.prices import Prices
from dualfx.language import Block

__all__ = ["Capacity", "LabourMarket", "MonetaryPolicy", "Output", "Prices", "TermStructure"]


def mpmod_blocks() -> list[Block]:
    return [Output(), Prices(), MonetaryPolicy(), TermStructure(), LabourMarket(), Capacity()]

"""Blocks of MPMOD, after Alichi and others (2018). docs/mpmod.md says what is assumed."""

from dualfx.blocks.mpmod.alternatives import HodrickPrescott, OutputWithoutPolicy
from dualfx.blocks.mpmod.capacity import Capacity
from dualfx.blocks.mpmod.labour import LabourMarket
from dualfx.blocks.mpmod.lower_bound import LowerBound
from dualfx.blocks.mpmod.monetary import MonetaryPolicy, TermStructure
from dualfx.blocks.mpmod.output import Output
from dualfx.blocks.mpmod.prices import Prices
from dualfx.blocks.surveys import survey
from dualfx.language import Block

__all__ = [
    "Capacity",
    "HodrickPrescott",
    "LabourMarket",
    "LowerBound",
    "MonetaryPolicy",
    "Output",
    "OutputWithoutPolicy",
    "Prices",
    "TermStructure",
]


def mpmod_blocks(monetary: bool, surveys: bool) -> list[Block]:
    blocks: list[Block] = (
        [Output(), MonetaryPolicy(), TermStructure()] if monetary else [OutputWithoutPolicy()]
    )
    blocks += [Prices(), LabourMarket(), Capacity()]
    for years in range(1, 6) if surveys else ():
        blocks.append(survey("gdp_growth", years, f"growth_survey_{years}"))
        blocks.append(survey("inflation", years, f"inflation_survey_{years}"))
    return blocks

"""Blocks that a shipped model can take in addition, by their names on the command line."""

from dualfx.blocks.iran import NoPurchases, OilFund, ReserveFloor, Sanctions
from dualfx.blocks.mpmod import LowerBound
from dualfx.language import Block

OPTIONAL_BLOCKS: dict[str, type[Block]] = {
    "fund": OilFund,
    "sanctions": Sanctions,
    "reserve-floor": ReserveFloor,
    "no-purchases": NoPurchases,
    "lower-bound": LowerBound,
}

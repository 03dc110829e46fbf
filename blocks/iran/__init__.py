"""Blocks of the Iran model, after Tavakolian (2016). docs/iran.md says what is assumed and what departs from it."""

from dualfx.blocks.iran.baskets import (
    Basket,
    ConsumptionBasket,
    GovernmentBasket,
    ImportBasket,
    InvestmentBasket,
    PublicInvestmentBasket,
)
from dualfx.blocks.iran.bounds import NoPurchases, ReserveFloor
from dualfx.blocks.iran.central_bank import CentralBank, PolicyDisturbances
from dualfx.blocks.iran.foreign import Foreign
from dualfx.blocks.iran.fund import OilFund
from dualfx.blocks.iran.fx_regimes import (
    BalanceOfPayments,
    DualRate,
    ExchangeRateRegime,
    FloatingRate,
    ManagedRate,
    UnifiedRate,
)
from dualfx.blocks.iran.government import Government, PublicInvestment
from dualfx.blocks.iran.households import Households, PrivateCapital
from dualfx.blocks.iran.markets import Markets
from dualfx.blocks.iran.monetary_regimes import FiscalDominance, MonetaryRegime, MoneyGrowthRule, TaylorRule
from dualfx.blocks.iran.oil import OilEarnings, OilSector
from dualfx.blocks.iran.peg import CurrencyBoard, HardPeg
from dualfx.blocks.iran.producers import Exporters, PriceSetting, Producers
from dualfx.blocks.iran.sanctions import Sanctions
from dualfx.language import Block

__all__ = [
    "FX_REGIMES", "MONETARY_REGIMES", "BalanceOfPayments", "Basket", "CentralBank", "ConsumptionBasket",
    "CurrencyBoard", "DualRate", "ExchangeRateRegime", "Exporters", "FiscalDominance", "FloatingRate",
    "Foreign", "Government", "GovernmentBasket", "HardPeg", "Households", "ImportBasket",
    "InvestmentBasket", "ManagedRate", "Markets", "MonetaryRegime", "MoneyGrowthRule", "NoPurchases",
    "OilEarnings", "OilFund", "OilSector", "PolicyDisturbances", "PriceSetting", "PrivateCapital",
    "Producers", "PublicInvestment", "PublicInvestmentBasket", "ReserveFloor", "Sanctions", "TaylorRule",
    "UnifiedRate",
]  # fmt: skip

FX_REGIMES: dict[str, type[Block]] = {
    "dual": DualRate,
    "unified": UnifiedRate,
    "managed": ManagedRate,
    "float": FloatingRate,
    "peg": HardPeg,
}
CORE_FX_REGIMES = ("dual", "unified", "managed", "float")
MONETARY_REGIMES: dict[str, type[Block]] = {
    "growth": MoneyGrowthRule,
    "taylor": TaylorRule,
    "fiscal": FiscalDominance,
    "board": CurrencyBoard,
}
CORE_MONETARY_REGIMES = ("growth", "taylor", "fiscal")


def iran_blocks(fx: str, money: str) -> list[Block]:
    return [
        *(Households(), PrivateCapital()),
        *(
            ConsumptionBasket(),
            ImportBasket(),
            InvestmentBasket(),
            GovernmentBasket(),
            PublicInvestmentBasket(),
        ),
        *(Producers(), PriceSetting(), Exporters(), OilSector(), OilEarnings()),
        *(Government(), PublicInvestment()),
        *(
            CentralBank(),
            PolicyDisturbances(),
            BalanceOfPayments(),
            FX_REGIMES[fx](),
            MONETARY_REGIMES[money](),
        ),
        *(Foreign(), Markets()),
    ]

"""First-order autoregressions."""

from dualfx.language import Eq, Expr, log


def ar1(x: Expr, persistence: Expr, innovation: Expr) -> Eq:
    """In levels, around zero."""
    return Eq(x, persistence * x[-1] + innovation)


def log_ar1(x: Expr, persistence: Expr, innovation: Expr, around: Expr | None = None) -> Eq:
    """In logs, around a level that is one by default."""
    return ar1(log(x if around is None else x / around), persistence, innovation)

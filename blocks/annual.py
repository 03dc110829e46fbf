"""Annual figures of a quarterly variable, so that annual data can be observed in a quarterly model.

Each refers to the four quarters that end with the current one, so it equals the published figure in the last
quarter of a year. `dualfx.mixed_frequency` puts annual data there.
"""

from dualfx.language import Block, Eq, Expr, Input, ModelError, Option, Variable, equation, log


def over_year(x: Expr) -> Expr:
    """The mean of the last four quarters."""
    return (x + x[-1] + x[-2] + x[-3]) / 4


def between_years(change: Expr) -> Expr:
    """The change in a series' annual mean, from its quarterly change (Mariano and Murasawa 2003)."""
    return 4 * over_year(over_year(change))


def growth_of_level(x: Expr) -> Expr:
    """100 x the change in the log of the annual mean."""
    return 100 * log(over_year(x) / over_year(x)[-4])


class AnnualAverage(Block):
    """The mean of a variable over the year."""

    series = Input()
    annual = Variable()

    definition = Eq(annual, over_year(series))


class AnnualGrowth(Block):
    """The growth of a variable's annual mean over the year before, in log points or in the variable's own units."""

    series = Input()
    annual = Variable()

    form = Option("level", "What the series is: level, log, change or gross_rate")

    @equation
    def definition(self) -> Eq:
        x = self.series
        growth = {
            "level": growth_of_level(x),
            "log": over_year(x) - over_year(x)[-4],
            "change": between_years(x),
            "gross_rate": 100 * between_years(log(x)),
        }
        if self.form not in growth:
            raise ModelError(
                f"There is no form of series named {self.form!r}. Choose from: {', '.join(growth)}."
            )
        return Eq(self.annual, growth[self.form])


def annual_average(series: str, name: str | None = None) -> Block:
    """A block that adds `<series>_annual`, the mean over the year."""
    name = name or f"{series}_annual"
    return AnnualAverage().renamed(f"AnnualAverage({name})", series=series, annual=name)


def annual_growth(series: str, form: str = "level", name: str | None = None) -> Block:
    """A block that adds `<series>_annual_growth`, the growth of the annual mean.

    `form` says what the series is. For a "level" or a quarterly "gross_rate", the growth is 100 x the change in
    the log. For a "log", or the quarterly "change" in one, it is in the series' own units.
    """
    name = name or f"{series}_annual_growth"
    return AnnualGrowth(form=form).renamed(
        f"AnnualGrowth({name})", series=series, annual=name, form=f"{name}_form"
    )

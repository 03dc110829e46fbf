"""The priors of the Iran estimation. All are assumed; docs/iran-estimated.md says why."""

from dualfx import Prior

_SIZES = {
    "e_intervention": 1.0,
    "e_official": 0.03,
    "e_money": 0.02,
    "e_target": 0.005,
    "e_markup": 0.03,
    "e_productivity": 0.03,
    "e_investment": 0.05,
    "e_government": 0.03,
    "e_oil_productivity": 0.05,
    "e_oil_price": 0.1,
}
_OF_LEVELS = (
    "rho_intervention rho_target rho_markup rho_productivity rho_investment rho_cg rho_oil_productivity"
)
_OF_RATES = "rho_official_shock rho_money_shock rho_oil"

# The first search starts at the prior means, since the published values are far from credible.
SHOCK_PROCESSES = {
    **{name: Prior("gamma", size, size / 2, start=size) for name, size in _SIZES.items()},
    **dict.fromkeys(_OF_LEVELS.split(), Prior("beta", 0.75, 0.1, start=0.75)),
    **dict.fromkeys(_OF_RATES.split(), Prior("beta", 0.5, 0.15)),
}
POLICY = {
    "rho_money": Prior("beta", 0.5, 0.15),
    "omega_pi": Prior("normal", -1, 0.5),
    "omega_y": Prior("normal", -0.5, 0.25),
    "rho_d": Prior("beta", 0.5, 0.15),
    "varpi_pi": Prior("normal", -0.5, 0.5),
    "varpi_y": Prior("normal", -0.25, 0.25),
    # Negative: sooner or later the crawl answers an overvalued rial and a loss of reserves.
    "varpi_e": Prior("beta", -0.1, 0.05, support=(-0.5, 0)),
    "varpi_fr": Prior("beta", -0.1, 0.05, support=(-0.5, 0)),
}
STRUCTURE = {
    "pi_bar": Prior("normal", 1.04, 0.01),
    "xi": Prior("beta", 0.4, 0.15),
    "tau": Prior("beta", 0.6, 0.15),
    "kappa": Prior("gamma", 4, 1.5),
    "b_s": Prior("gamma", 1.3, 0.5),
    "theta_cn": Prior("gamma", 1.5, 0.5),
}
PRIORS = SHOCK_PROCESSES | POLICY | STRUCTURE

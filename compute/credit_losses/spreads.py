"""The yield spread that a PD implies."""

import math


def implied_spread(pd: float, years: float, loss_given_default: float) -> float:
    """Return the yearly, continuously compounded spread that pays for the expected loss alone.

    A zero-coupon bond that loses `loss_given_default` of its face value with probability `pd` is
    worth 1 - LGD x PD of a riskless one, so its spread is -ln(1 - LGD x PD) / years. A market
    spread also holds premiums for risk and liquidity.
    """
    loss = loss_given_default * pd
    return math.inf if loss >= 1 else -math.log1p(-loss) / years

"""Scientific notation for numbers known only by their logarithm, such as 2.5e-420."""

import math


def mantissa_and_exponent(log_value: float, decimals: int) -> tuple[str, int]:
    exponent, fraction = divmod(log_value / math.log(10), 1)
    # Formatting the mantissa in this way carries a 9.999... over into the exponent.
    mantissa, carry = f"{10**fraction:.{decimals}e}".split("e")
    return mantissa, int(exponent) + int(carry)

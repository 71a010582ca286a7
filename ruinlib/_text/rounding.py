"""Numbers as a reader wants them."""

_DIGITS = 3  # significant ones, which is more than the data can support
_WHOLE_FROM = 100  # from here those digits are all before the point, so commas can group them
_WHOLE_BELOW = 1e15  # beyond about here, a float written in full would show digits of noise


def rounded(value: float | None, otherwise: str = "none") -> str:
    """The value to three significant digits, as in 0.0123 or 1,230,000, or words for None."""
    if value is None:
        return otherwise
    short = f"{value:.{_DIGITS}g}"
    if _WHOLE_FROM <= abs(value) < _WHOLE_BELOW:
        return f"{float(short):,.0f}"
    return short


def percent(share: float) -> str:
    """A share as a rounded percentage."""
    return rounded(100 * share) + "%"

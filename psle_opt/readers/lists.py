"""Plain lists of times."""

from psle_opt.readers.jobs import Jobs


def read_times(text: str, decimal: str | None) -> Jobs:
    """Times separated by commas or spaces."""
    return Jobs(tuple(map(float, text.replace(",", " ").split())))

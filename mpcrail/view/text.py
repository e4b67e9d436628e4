"""Text and figures for people."""


def plain(text: object) -> str:
    """Users' text with nothing that a terminal would obey."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(text))


def minutes(seconds: float) -> str:
    return f"{seconds / 60:,.1f} min"


def elapsed(seconds: float) -> str:
    return f"{seconds * 1000:.2f} ms" if seconds < 1 else f"{seconds:.2f} s"


def percent(share: float) -> str:
    """Only all is 100."""
    text = f"{100 * share:.1f}"
    return ">99.9" if text == "100.0" and share < 1 else text

"""Users' text, made safe to show."""


def printable(text: object) -> str:
    """`text` with a file name's undecodable bytes and control characters made visible."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))

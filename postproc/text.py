"""Users' text, made safe to show."""


def printable(text: object) -> str:
    """`text`, with escapes for its control characters and for the undecodable bytes of a file's name."""
    shown = []
    for character in str(text):
        if character.isprintable():
            shown.append(character)
        else:
            shown.append(character.encode("unicode_escape").decode())
    return "".join(shown)

"""Users' text, made safe to show."""


def printable(text: str) -> str:
    """A file's text must not be able to steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)

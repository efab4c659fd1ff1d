"""Text from a user's file, on its way into a terminal, a plot or another file."""


def without_controls(text: str) -> str:
    """With a space for each line break, escape or other character that does not print."""
    return "".join(letter if letter.isprintable() else " " for letter in text)

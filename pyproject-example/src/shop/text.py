"""Text for people to read. Nothing here is annotated, and calls to it are checked all the same."""


def slug(title):
    return title.strip().lower().replace(" ", "-")


def money(cents):
    whole, rest = divmod(cents, 100)
    return f"${whole}.{rest:02}"

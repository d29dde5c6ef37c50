# The initial contents may be `None`.

class BytesIO:
    def __init__(self, initial_bytes: ReadableBuffer | None = b"") -> None: ...

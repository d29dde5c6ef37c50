# Where pysem cannot read the fields, the class may have any.

def namedtuple(
    typename: str,
    field_names: str | Iterable[str],
    *,
    rename: bool = False,
    module: str | None = None,
    defaults: Iterable[Any] | None = None,
) -> type[Any]: ...

class deque:
    def remove(self: Sequence[_T], value: _T, /) -> None: ...

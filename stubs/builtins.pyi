_Rejected = TypeVar("_Rejected")

class filter:
    @overload
    def __new__(cls, function: type[bool] | None, iterable: Iterable[_T | None], /) -> Self: ...
    @overload
    def __new__(cls, function: Callable[[_S], TypeGuard[_T]], iterable: Iterable[_S], /) -> Self: ...
    @overload
    def __new__(cls, function: Callable[[_S], TypeIs[_T]], iterable: Iterable[_S], /) -> Self: ...
    # What the function always rejects is not in the result.
    @overload
    def __new__(
        cls,
        function: Callable[[_S], object] & Callable[[_Rejected], Literal[False] | None],
        iterable: Iterable[_S],
        /,
    ) -> filter[_S & ~_Rejected]: ...

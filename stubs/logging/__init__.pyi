# Any true value asks for the current exception, and `exc_info=1` is a common way to say so.

_ExcInfoType: TypeAlias = None | int | _SysExcInfoType | BaseException

# The embedded typeshed imports this name. `Top[T]` is every materialisation of `T`.

Top: object

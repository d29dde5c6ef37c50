"""Whether a value belongs to a type as pysem prints it."""

from __future__ import annotations

import ast
import builtins
from collections import abc

PROGRAM_CLASSES = {"Box", "Crate", "Tag", "Holder", "Machine", "Variant"}


class UnreadableType(Exception):
    """The check knows no meaning for the type, and must not pass it unseen."""


def contains(printed: str, value: object) -> bool:
    # Python before 3.11 cannot parse a star in a subscript.
    spelling = printed.replace("*tuple[", "+tuple[")
    try:
        return holds(ast.parse(spelling, mode="eval").body, value)
    except (SyntaxError, ValueError) as error:
        raise UnreadableType(printed) from error


def holds(node: ast.expr, value: object) -> bool:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr):
        return holds(node.left, value) or holds(node.right, value)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitAnd):
        return holds(node.left, value) and holds(node.right, value)
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Invert):
        # A printed `float` admits integers, but an excluded one is the class alone.
        if ast.unparse(node.operand) == "float":
            return not isinstance(value, float)
        return not holds(node.operand, value)
    if isinstance(node, ast.Constant) and node.value is None:
        return value is None
    if isinstance(node, ast.Name):
        return is_instance(node.id, value)
    if isinstance(node, ast.Dict) and isinstance(node.keys[0], ast.Name):
        name = node.keys[0].id
        return hasattr(value, name) and holds(node.values[0], getattr(value, name))
    if isinstance(node, ast.Subscript) and isinstance(node.value, ast.Name):
        return generic_holds(node.value.id, arguments_of(node), value)
    raise UnreadableType(ast.unparse(node))


def arguments_of(node: ast.Subscript) -> list[ast.expr]:
    return node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]


def is_instance(name: str, value: object) -> bool:
    if name in ("Any", "Unknown"):
        return True
    if name in ("Never", "Unbound"):
        return False
    if name == "float":
        return isinstance(value, (int, float))
    if name in PROGRAM_CLASSES:
        return any(base.__name__ == name for base in type(value).__mro__)
    known = str if name == "LiteralString" else getattr(builtins, name, getattr(abc, name, None))
    if not isinstance(known, type):
        raise UnreadableType(name)
    return isinstance(value, known)


def generic_holds(name: str, arguments: list[ast.expr], value: object) -> bool:
    if name == "Literal":
        literals = map(ast.literal_eval, arguments)
        return any(type(literal) is type(value) and literal == value for literal in literals)
    if not is_instance(name, value):
        return False
    if name == "tuple" and isinstance(value, tuple):
        return tuple_holds(arguments, value)
    if len(arguments) == 2 and isinstance(value, dict):
        return all(holds(arguments[0], k) and holds(arguments[1], v) for k, v in value.items())
    if len(arguments) == 1 and isinstance(value, abc.Collection):
        return all(holds(arguments[0], item) for item in value)
    raise UnreadableType(name)


def tuple_holds(items: list[ast.expr], value: tuple[object, ...]) -> bool:
    if len(items) == 2 and isinstance(items[1], ast.Constant) and items[1].value is Ellipsis:
        return all(holds(items[0], item) for item in value)
    for at, item in enumerate(items):
        if isinstance(item, ast.UnaryOp) and isinstance(item.op, ast.UAdd):
            end = len(value) - (len(items) - at - 1)
            fixed = items[:at] + items[at + 1 :]
            return (
                end >= at
                and holds(item.operand, value[at:end])
                and tuple_holds(fixed, value[:at] + value[end:])
            )
    return len(items) == len(value) and all(map(holds, items, value))

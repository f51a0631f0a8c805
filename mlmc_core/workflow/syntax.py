"""Python code in a form that ignores comments and layout, and is the same under every version."""

import ast
from typing import Any

IGNORED = ("ctx", "kind", "type_comment")


def canonical(node: Any, with_docstrings: bool = True) -> str:
    """Like `ast.dump`, but without the empty fields that each version of Python adds to."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, list):
        kept = [each for each in node if with_docstrings or not _is_docstring(each)]
        return f"[{','.join(canonical(each, with_docstrings) for each in kept)}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = dict(ast.iter_fields(node))
    if isinstance(node, ast.JoinedStr):
        fields["values"] = _joined(node.values)
    parts = [
        f"{name}={canonical(value, with_docstrings)}"
        for name, value in sorted(fields.items())
        if name not in IGNORED and value not in (None, [])
    ]
    return f"{type(node).__name__}({','.join(parts)})"


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _joined(values: list[ast.expr]) -> list[ast.expr]:
    """An f-string's parts. Versions differ in where they cut its text, and in empty parts."""
    joined: list[ast.expr] = []
    for value in values:
        if isinstance(value, ast.Constant) and joined and isinstance(joined[-1], ast.Constant):
            joined[-1] = ast.Constant(f"{joined[-1].value!s}{value.value!s}")
        elif not (isinstance(value, ast.Constant) and value.value == ""):
            joined.append(value)
    return joined

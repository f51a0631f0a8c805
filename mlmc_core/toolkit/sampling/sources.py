"""Finding a function's own code, as a syntax tree."""

import ast
import functools
import inspect
import textwrap
from types import CodeType
from typing import Any


def own_tree(function: Any) -> ast.AST:
    """Parse a function. For a lambda, leave out the statement in which it stands."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    if code and code.co_name == "<lambda>":
        lines, _ = inspect.findsource(code)
        matches = [node for node in _lambdas("".join(lines)) if node.lineno == code.co_firstlineno]
        if len(matches) > 1:
            matches = [node for node in matches if _is_within(code, node)]
        if matches:
            return matches[-1]  # the others enclose it
    return statement_tree(function)


def statement_tree(function: Any) -> ast.AST:
    """Parse the whole lines on which a function stands."""
    return ast.parse(textwrap.dedent(inspect.getsource(function)))


@functools.lru_cache(maxsize=4)
def _lambdas(source: str) -> list[ast.Lambda]:
    """List a file's lambdas, each after those that enclose it."""
    try:
        return [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Lambda)]
    except SyntaxError:  # a notebook's cell need not be plain Python
        return []


def _is_within(code: CodeType, node: ast.Lambda) -> bool:
    """Tell whether any of the code's instructions comes from this lambda's body."""
    body = node.body
    first, last = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
    spans = [span for span in code.co_positions() if None not in span]
    return any(
        first <= (line, column) < (end_line, end_column) <= last
        for line, end_line, column, end_column in spans
    )

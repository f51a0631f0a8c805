"""The placeholders of a command or a template."""

import re
from collections.abc import Iterable


def pattern(names: Iterable[str]) -> re.Pattern[str]:
    """Match `{name}`. The longest name is tried first, since one may begin with another."""
    either = "|".join(map(re.escape, sorted(map(str, names), key=len, reverse=True)))
    return re.compile(rf"\{{(?P<name>{either})\}}")

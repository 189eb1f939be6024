"""Just enough reading of SQL to tell its words from its quoted text and comments."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from actuarial_engine.store.engines import MYSQL, POSTGRESQL, SQLITE

_SINGLE, _DOUBLE, _BACKTICK, _BRACKET = r"'[^']*'", r'"[^"]*"', r"`[^`]*`", r"\[[^\]]*\]"
_SINGLE_ESCAPED, _DOUBLE_ESCAPED = r"'(?:[^'\\]|\\.|'')*'", r'"(?:[^"\\]|\\.)*"'
_LETTER = r"A-Za-z_\x80-\U0010ffff"
_DOLLAR = rf"(?P<tag>\$(?:[{_LETTER}][{_LETTER}0-9]*)?\$).*?(?P=tag)"
_MYSQL_COMMENT = r"(?:#|--(?=[\x00-\x20]|\Z))[^\n]*"


class Spelling(NamedTuple):
    """How one database, in one mode, writes quoted text and comments."""

    quotes: tuple[str, ...]
    line_comment: str = r"--[^\n]*"
    nested_comments: bool = False


class Token(NamedTuple):
    kind: str
    text: str


_POSTGRESQL_QUOTES = (f"[eE]{_SINGLE_ESCAPED}", _DOUBLE, _DOLLAR)
# A server's settings decide what a backslash means. The usual reading comes first.
_SPELLINGS = {
    POSTGRESQL: (Spelling((*_POSTGRESQL_QUOTES, _SINGLE), r"--[^\n\r]*", nested_comments=True),),
    MYSQL: (
        Spelling((_SINGLE_ESCAPED, _DOUBLE_ESCAPED, _BACKTICK), _MYSQL_COMMENT),
        Spelling((_SINGLE_ESCAPED, _DOUBLE, _BACKTICK), _MYSQL_COMMENT),
        Spelling((_SINGLE, _DOUBLE, _BACKTICK), _MYSQL_COMMENT),
    ),
    SQLITE: (Spelling((_SINGLE, _DOUBLE, _BACKTICK, _BRACKET)),),
}


def spellings(backend: str | None) -> tuple[Spelling, ...]:
    return _SPELLINGS.get(backend or "", _SPELLINGS[SQLITE])


def every_spelling() -> list[Spelling]:
    return [modes[0] for modes in _SPELLINGS.values()]


def tokens(sql: str, spelling: Spelling) -> Iterator[Token]:
    """Tokens of the kinds `blank`, `quoted`, `parameter`, `word` and `other`, which together are the SQL."""
    pattern, start = _pattern(spelling), 0
    while found := pattern.match(sql, start):
        if found.lastgroup == "comment":
            end = _comment_end(sql, found.end(), spelling.nested_comments)
            yield Token("blank", sql[start:end])
        else:
            end = found.end()
            yield Token(found.lastgroup or "other", found[0])
        start = end


@cache
def _pattern(spelling: Spelling) -> re.Pattern[str]:
    return re.compile(
        rf"(?P<blank>[\s\ufeff]+|{spelling.line_comment})|(?P<comment>/\*)"
        rf"|(?P<quoted>{'|'.join(spelling.quotes)})|(?P<parameter>:[A-Za-z_]\w*)"
        rf"|(?P<word>[{_LETTER}][{_LETTER}0-9$]*)|(?P<other>::|\\N|\d+\.?\d*(?:[eE][-+]?\d+)?|.)",
        re.DOTALL,
    )


def _comment_end(sql: str, start: int, nested: bool) -> int:
    depth = 1
    for mark in re.compile(r"/\*|\*/" if nested else r"\*/").finditer(sql, start):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    return len(sql)

"""Column types that mean the same on every database."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import DateTime, Dialect, LargeBinary, Text, TypeDecorator
from sqlalchemy.types import TypeEngine

_MYSQL_DIALECTS = ("mysql", "mariadb")


class LongText(TypeDecorator[str]):
    """Text of any length. MariaDB's TEXT stops at 64 kB."""

    impl = Text
    cache_ok = True

    def load_dialect_impl(self, dialect: Dialect) -> TypeEngine[Any]:
        if dialect.name not in _MYSQL_DIALECTS:
            return Text()
        from sqlalchemy.dialects.mysql import LONGTEXT

        return LONGTEXT()


class LongBytes(TypeDecorator[bytes]):
    """Bytes of any length. MariaDB's BLOB stops at 64 kB."""

    impl = LargeBinary
    cache_ok = True

    def load_dialect_impl(self, dialect: Dialect) -> TypeEngine[Any]:
        if dialect.name not in _MYSQL_DIALECTS:
            return LargeBinary()
        from sqlalchemy.dialects.mysql import LONGBLOB

        return LONGBLOB()


class Moment(TypeDecorator[datetime]):
    """A time to the second, kept in UTC without a zone so that no session's setting can move it."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None, microsecond=0)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


def storable(text: str) -> str:
    """The text with what no database takes spelt out: NUL, and the stray bytes of some file names."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\0")

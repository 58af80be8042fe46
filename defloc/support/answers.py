"""The one way in which an answer becomes JSON."""

from dataclasses import fields, is_dataclass
from typing import Any, ClassVar

from defloc.support.documents import header, write_json
from defloc.support.writing import JSON, PathLike, chosen_format


class Document:
    """A dataclass that is written field by field, after a header if it names a format."""

    format: ClassVar[str] = ""
    version: ClassVar[int] = 1
    _noun: ClassVar[str] = "an answer"

    def to_dict(self) -> dict[str, Any]:
        """The contents of its file, which the command prints with `--json`."""
        return (header(self.format, self.version) if self.format else {}) | json_fields(self)

    def write(self, path: PathLike) -> None:
        """Save as JSON at `path`, for `defloc verify`; gzipped if the name ends in .gz."""
        chosen_format(path, JSON, self._noun)
        write_json(path, self.to_dict())


def json_fields(record: Any) -> dict[str, Any]:
    """A dataclass's fields. Unlike `asdict`, it copies no dictionary: a certificate can be very large."""
    return {each.name: _json_value(getattr(record, each.name)) for each in fields(record)}


def _json_value(value: Any) -> Any:
    if isinstance(value, list):
        return [_json_value(each) for each in value]
    if isinstance(value, Document):
        return value.to_dict()
    if hasattr(value, "_asdict"):
        return value._asdict()
    return json_fields(value) if is_dataclass(value) else value

"""What the answers to planners' questions share: their files."""

from dataclasses import is_dataclass
from typing import Any, ClassVar

from defloc.support.documents import header, write_json
from defloc.support.writing import JSON, PathLike, chosen_format

VERSION = 1


class Document:
    format: ClassVar[str]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return {**header(self.format, VERSION), **{name: _plain(each) for name, each in vars(self).items()}}

    def write(self, path: PathLike) -> None:
        """Save as JSON at `path`, for `defloc verify`; gzipped if the name ends in .gz."""
        chosen_format(path, JSON, "an answer")
        write_json(path, self.to_dict())


def _plain(field: Any) -> Any:
    return [dict(vars(each)) if is_dataclass(each) else each for each in field] if isinstance(field, list) else field

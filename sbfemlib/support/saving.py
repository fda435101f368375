"""Writing files: without losing the old one, and as tables that a spreadsheet can open."""

import csv
import io
import math
import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path

import numpy as np

FilePath = str | os.PathLike[str]


def write_text(path: FilePath, text: str) -> None:
    """Write beside the file and rename, so that a failure leaves what was there."""
    target = Path(path).expanduser().resolve()
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        target.write_text(text, encoding="utf-8")  # a device; or the system names the fault
        return
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with open(draft, "x", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def write_csv(path: FilePath, columns: Mapping[str, Iterable[object]]) -> None:
    """Write columns of one length under headers such as "time (s)".

    Numbers keep all their digits, NaN and None leave the cell empty, and the rest is text.
    """
    table = io.StringIO()
    rows = [columns, *zip(*columns.values(), strict=True)]
    writer = csv.writer(table, lineterminator="\n")
    writer.writerows([_cell(value) for value in row] for row in rows)
    text = table.getvalue()
    write_text(path, text if text.isascii() else "\ufeff" + text)  # Excel's sign of UTF-8


def _cell(value: object) -> object:
    if getattr(value, "shape", None) == ():
        value = np.asarray(value).item()
    if value is None or isinstance(value, Integral):
        return value
    if isinstance(value, Real):
        return None if math.isnan(value) else float(value)
    # A spreadsheet may start a cell at a line's break or at a semicolon, whatever the quotes.
    parts = " ".join(str(value).replace("\t", " ").splitlines()).split(";")
    return ";".join("'" * part.lstrip(' "').startswith(tuple("=+-@")) + part for part in parts)

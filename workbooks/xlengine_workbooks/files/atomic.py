"""Replaces a file in one step, so that a failure leaves the old one whole."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import xlengine

from .refusal import refusal


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield an empty temporary file beside `path`, which takes its place if all goes well.

    An `OSError`, here or in the block, becomes an `InputError` that names the cause.
    """
    target = Path(os.path.realpath(path))  # a link stays a link
    temporary = target.with_name(f".{target.stem[:40]}-{secrets.token_hex(4)}.tmp{target.suffix}")
    try:
        check_writable(path)
        temporary.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, temporary)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    except OSError as error:
        raise _not_written(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def check_suffix(path: Path, usual: str, *others: str) -> None:
    """Refuse a file's name that does not end as its kind should."""
    if path.suffix.lower() not in (usual, *others):
        raise refusal(f"{path.name} does not end in {usual}.", f"Name it {path.stem}{usual}.")


def check_writable(path: Path) -> None:
    """Refuse a path that plainly cannot be written, before long work is done for it."""
    try:
        if not path.parent.is_dir():
            raise refusal(f"The folder {path.parent} does not exist.", "Create it first.")
        if path.is_dir():
            raise refusal(f"{path} is a folder.", "Give the name of a file.")
        if path.exists():
            path.open("rb+").close()  # fails if read-only or, on Windows, open in Excel
    except OSError as error:
        raise _not_written(path, error) from error


def _not_written(path: Path, error: OSError) -> xlengine.InputError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return refusal(f"The disk is full, so {path} was not written.", "Free some space.")
    if isinstance(error, PermissionError):
        return refusal(
            f"{path} is open in another program, or it or its folder is read-only.",
            "Close it in Excel, or write to another file.",
        )
    return refusal(f"{path} was not written: {error.strerror or error}.", "Write to another file.")

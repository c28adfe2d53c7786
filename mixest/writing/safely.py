"""Write a file so that no failure leaves half of it."""

import os
import shutil
import stat
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from mixest.errors import MixestError
from mixest.wording import quoted

_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def require_unprotected(path: Path) -> None:
    """Replacing a file takes only the folder's permission, and so would pass over its own."""
    if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & _WRITABLE):
        raise MixestError(
            f"{quoted(path, 200)} is write-protected, and stays as it is. Lift the protection, or "
            "write to another file."
        )


def write_atomically(path: Path, content: bytes) -> None:
    """Leave either the whole new file or the old one, whatever happens on the way."""
    target = path.resolve()
    require_unprotected(path)
    # Beside the target, a new file gets the permissions that are usual in that folder.
    draft = target.with_name(f".mixest-{uuid4().hex}")
    try:
        with draft.open("xb") as file:
            if target.exists():
                _copy_permissions(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise MixestError(
            f"Cannot write {quoted(path, 200)}: {str(error.strerror).lower()}. Close the file if "
            "it is open, or choose another folder."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_permissions(old: Path, new: Path) -> None:
    # Only some users may give a file away, and Windows has no such call.
    with suppress(OSError, AttributeError):
        os.chown(new, -1, old.stat().st_gid)
        os.chown(new, old.stat().st_uid, -1)
    shutil.copystat(old, new)

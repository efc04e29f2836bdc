"""A file store that a test can fill or stall from another process, by leaving orders in a folder."""

import errno
import itertools
import os
import time
from contextlib import suppress
from pathlib import Path

from common.storage import DurableFileSystemStorage


class UnreliableStorage(DurableFileSystemStorage):
    def __init__(self, orders):
        super().__init__()
        self.orders = Path(orders)

    def _save(self, name, content):
        folder = name.partition("/")[0]
        if (self.orders / f"full-{folder}").exists():
            self._write_half(name, content)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if (stall := self.orders / f"stall-{folder}-{self._turn(folder)}").exists():
            half = self._write_half(name, content)
            (self.orders / f"stalled-{os.getpid()}").touch()
            while stall.exists():
                time.sleep(0.05)
            half.unlink()
        return super()._save(name, content)

    def _turn(self, folder):
        """Counts the folder's writes across every process."""
        for turn in itertools.count(1):
            with suppress(FileExistsError):
                (self.orders / f"turn-{folder}-{turn}").touch(exist_ok=False)
                break
        return turn

    def _write_half(self, name, content):
        path = Path(self.path(name))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.read(content.size // 2))
        content.seek(0)
        return path

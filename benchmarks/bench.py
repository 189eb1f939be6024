"""What the comparisons share: the two Pythons, the workload, and a folder for scratch files."""

import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measuring import run

ACTUARIAL = shutil.which("actuarial", path=Path(sys.executable).parent) or "actuarial"


@dataclass(frozen=True)
class Bench:
    peers: Path
    workload: Path
    folder: Path

    def book(self, claims: int) -> Path:
        path = self.folder / f"book-{claims}.csv"
        if not path.exists():
            run([sys.executable, self.workload / "make_book.py", claims, path])
        return path

    def empty_sqlite(self) -> str:
        for file in self.folder.glob("bench.db*"):
            file.unlink()
        return f"sqlite:///{self.folder / 'bench.db'}"

"""What is written from the options' declarations. `python tests/generated.py` writes it again."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from fllinear.job import OPTIONS  # noqa: E402
from fllinear.options import GROUPS  # noqa: E402

KEYWORDS = '''"""The keywords of `plan_shelters`, for type checkers. Written by tests/generated.py."""

from collections.abc import Iterable
from typing import Any, Literal, TypedDict

class Keywords(TypedDict, total=False):
'''


def keywords():
    return KEYWORDS + "".join(f"    {name}: {each.annotation}\n" for name, each in OPTIONS.items()).replace(
        "'", '"'
    )


def manual():
    """The page as it is, with fresh tables from its first group on."""
    page = (ROOT / "docs/options.md").read_text(encoding="utf-8")
    lines = [re.split(r"^## ", page, flags=re.M)[0].rstrip()]
    for group, heading in GROUPS.items():
        lines += ["", f"## {heading}", "", "| Flag | Does |", "|---|---|"]
        for each in OPTIONS.values():
            if each.group == group and each.typed_as and not each.of_file:
                takes = each.takes.replace("|", "\\|")
                keyword = "" if each.flag is None else f" In Python it is `{each.name}`."
                lines.append(f"| `{f'{each.typed_as} {takes}'.strip()}` | {each.about}{keyword} |")
    return "\n".join(lines) + "\n"


FILES = {"fllinear/keywords.pyi": keywords, "docs/options.md": manual}

if __name__ == "__main__":
    for name, write in FILES.items():
        (ROOT / name).write_text(write(), encoding="utf-8")

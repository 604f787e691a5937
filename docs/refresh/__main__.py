"""`python -m docs.refresh [PAGE...]` brings these pages, or all of them, up to date with the code."""

import sys
from pathlib import Path

from .pages import PAGES, ROOT
from .references import REFERENCES
from .sessions import SessionError, has_session, with_current_output


def main(names: list[str]) -> int:
    """Rewrite each page that is out of date. Returns 1 if a page is missing, or a session on one fails."""
    status = 0
    for page in [Path(name).resolve() for name in names] or sorted({*PAGES, *REFERENCES}):
        old = page.read_text(encoding="utf-8") if page.exists() else ""
        new = REFERENCES[page]() if page in REFERENCES else old
        try:
            if not new:
                raise SessionError(f"there is no such page; give one such as {ROOT / 'README.md'}")
            new = with_current_output(new) if has_session(new) else new
        except SessionError as error:
            print(f"{page.name}: {error}", file=sys.stderr)
            status = 1
        if new != old:
            page.write_text(new, encoding="utf-8")
            print(f"Rewrote {page.name}")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

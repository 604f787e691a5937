import pytest

import tightspan
from tightspan.errors import collected_warnings


@pytest.fixture
def read(tmp_path):
    """The times by id, and all warnings as one text. The report is a path, a text, or texts by file name."""

    def read(report, name="report", **options):
        path = tmp_path / name if isinstance(report, str | dict) else report
        files = {"": report} if isinstance(report, str) else report if isinstance(report, dict) else {}
        for file, text in files.items():
            (path / file).parent.mkdir(parents=True, exist_ok=True)
            (path / file).write_text(text, encoding="utf-8")
        with collected_warnings() as told:
            instance = tightspan.read(path, machines=2, **options)
        return {job.id: float(job.size) for job in instance.jobs}, "\n".join(map(str, told))

    return read

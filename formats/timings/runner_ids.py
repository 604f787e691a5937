"""How test runners select tests, which is seldom how their reports name them."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import PurePosixPath

from tightspan.formats.timings.report import SELECTOR

Test = dict[str, str]
"""The attributes of a JUnit test case, with those of its suite."""

_GO_TEST = re.compile(r"(?:Test|Fuzz|Example|Benchmark)\w*(?:/.*)?")
_GO_PACKAGE = re.compile(r"(?:\S*/)?[a-z\d_.-]+")
_JAVA_CLASS = re.compile(r"(?:[\w$]+\.)+[A-Z][\w$]*")
_JAVA_METHOD = re.compile(r"(?!(?:initializationError|classMethod)$)([\w$]+)(?:[(\[{].*)?")
_NODE_ID = re.compile(r"([^\[]+?)\.py::((?:[^\[]*::)?)(.+)")
_PYTHON_MODULE = re.compile(r"(?=[\w.]*+$)(?:\w++\.)*?(?:test_|\w++(?<=_test)).*")
_SCRIPT = re.compile(r".+\.(?:[cm]?[jt]sx?|rb|php|feature)")
_ARGUMENTS = re.compile(r"""\((?!(?:"[^"]{0,999}"|[^()"]){0,99}+\)[.+]).*""", re.DOTALL)
"""Those of a method. NUnit also gives a fixture arguments, after which the name goes on."""
_XDIST_GROUP = re.compile(r"@[^\[\]@]+$")


def add_levels(tests: Sequence[Test], runner: str | None) -> str | None:
    """Add the fields that a JUnit report only implies, and return the one by which its runner selects.

    `runner` is the one that the report names, if it does. The result is None if the runner stays unknown.
    """
    for test in tests:
        names = test.get("classname", ""), test.get("suite", "")
        if not test.get("file") and (script := next(filter(_SCRIPT.fullmatch, names), None)):
            test["file"] = script
    runner = runner or next((name for name, fits in _SIGNS if all(map(fits, tests))), None)
    if runner == "pytest":
        _add_node_ids(tests)
    elif runner == "maven":
        _add_maven_ids(tests)
    elif runner in ("unittest", "googletest"):
        for test in tests:
            test[SELECTOR] = f"{test.get('classname', '')}.{test.get('name', '')}"
    elif runner == "mocha":
        return "file" if all(test.get("file") for test in tests) else "name"
    else:
        return {"go": "name", "gradle": "classname", "by file": "file", "by name": "name"}.get(runner or "")
    return SELECTOR


def pytest_levels(node_id: str) -> Test:
    """The levels in an id such as "tests/a.py::Case::test[1]". pytest-xdist may have added its group."""
    return {
        "file": node_id.partition("::")[0],
        "classname": node_id.partition("[")[0].rpartition("::")[0],
        SELECTOR: _XDIST_GROUP.sub("", node_id) if "::" in node_id and "@" in node_id else node_id,
    }


def junit_id(node_id: str) -> str:
    """The id that pytest's "tests/a.py::Case::test" gets from its JUnit report: "tests.a.Case::test"."""
    if not (found := _NODE_ID.fullmatch(node_id)):
        return node_id
    return ".".join([*found[1].split("/"), *found[2].split("::")[:-1]]) + f"::{found[3]}"


def dotnet_id(full_name: str) -> str:
    """Without the arguments of a data row, since a filter on FullyQualifiedName runs all the rows."""
    return _ARGUMENTS.sub("", full_name).strip()


def _is_in_own_suite(test: Test) -> bool:
    return test.get("suite", "").startswith(test.get("classname") or "\0")


def _is_go(test: Test) -> bool:
    return bool(_GO_TEST.fullmatch(test.get("name", "")) and _GO_PACKAGE.fullmatch(test.get("classname", "")))


_SIGNS: tuple[tuple[str, Callable[[Test], object]], ...] = (
    ("unittest", lambda test: test.get("file", "").endswith(".py") and _is_in_own_suite(test)),
    ("pytest", lambda test: test.get("file", "").endswith(".py")),
    ("go", _is_go),
    ("by file", lambda test: test.get("file")),
    ("gradle", lambda test: _JAVA_CLASS.fullmatch(test.get("classname", "")) and _is_in_own_suite(test)),
    ("pytest", lambda test: _PYTHON_MODULE.fullmatch(test.get("classname") or test.get("name", ""))),
    ("by name", lambda test: test.get("classname") == test.get("name")),
)
"""What holds for every test in the report of a runner that does not name itself. The first to fit counts."""


def _add_node_ids(tests: Sequence[Test]) -> None:
    for test in tests:
        classname, name, file = test.get("classname", ""), test.get("name", ""), test.get("file", "")
        if classname or (file and PurePosixPath(file).stem not in name.split(".")):
            path, *inner = *_path_and_classes(classname, file), name
        else:  # a file that could not be collected has its module's name in place of a test's
            path, *inner = _path_and_classes(name, file)
        test |= {"file": path, SELECTOR: pytest_levels("::".join(filter(None, [path, *inner])))[SELECTOR]}


@lru_cache(maxsize=1024)
def _path_and_classes(classname: str, file: str) -> tuple[str, ...]:
    """`file` is where the test is defined, which for an inherited one is not where it is collected."""
    parts, path = classname.split("."), file.replace("\\", "/")
    if path and (module := PurePosixPath(path).stem) in parts:
        return path, *parts[len(parts) - parts[::-1].index(module) :]
    end = len(parts)
    while end and parts[end - 1][:1].isupper():
        end -= 1
    if path and not _PYTHON_MODULE.fullmatch(classname):
        return path, *parts[end:]
    return f"{'/'.join(parts[: end or 1])}.py", *parts[end or 1 :]


def _add_maven_ids(tests: Sequence[Test]) -> None:
    """Such as "shop.CartTest#adds", which runs every case of a parameterised method.

    A class in which some test has no method's name, as after a failed setup, can be selected only whole.
    """
    methods = [_JAVA_METHOD.fullmatch(test.get("name", "")) for test in tests]
    classes = [test.get("classname") or test.get("suite", "") for test in tests]
    whole = {name for name, method in zip(classes, methods, strict=True) if not method}
    for test, name, method in zip(tests, classes, methods, strict=True):
        test[SELECTOR] = f"{name}#{method[1]}" if method and name not in whole else name

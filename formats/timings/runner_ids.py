"""The ids by which test runners select tests, where their reports name them otherwise."""

import re
from functools import lru_cache

_METHOD = re.compile(r"[\w$]+")


def pytest_id(classname: str, name: str, file: str | None) -> str:
    """Such as "tests/a.py::Case::test", from the "tests.a.Case" and "test" of pytest's JUnit report."""
    if not classname:  # a file that could not be collected
        return pytest_file(name, file)
    return "::".join([*_path_and_classes(classname, file), name])


def pytest_file(classname: str, file: str | None) -> str:
    """The path of the module in such a class name."""
    return _path_and_classes(classname, file)[0]


@lru_cache(maxsize=1024)
def _path_and_classes(classname: str, file: str | None) -> tuple[str, ...]:
    """`file` is where the test is defined, which for an inherited one is not where it is collected."""
    parts, path = classname.split("."), (file or "").replace("\\", "/")
    module = path.removesuffix(".py").replace("/", ".")
    if module and f"{classname}.".startswith(f"{module}."):
        return path, *parts[module.count(".") + 1 :]
    end = len(parts)
    while end > 1 and parts[end - 1][:1].isupper():
        end -= 1
    return f"{'/'.join(parts[:end])}.py", *parts[end:]


def maven_id(classname: str, name: str) -> str:
    """Such as "shop.CartTest#adds", for -Dtest. That runs every case of a parameterised method."""
    return f"{classname}#{method[0]}" if (method := _METHOD.match(name)) else classname


def dotnet_id(full_name: str) -> str:
    """Without the arguments of a data row, since a filter on FullyQualifiedName runs all the rows."""
    return full_name.partition("(")[0].strip()

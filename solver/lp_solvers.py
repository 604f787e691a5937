"""The solvers that `--lp-solver` may name. Importing CVXPY takes about a second, so it waits until needed."""

from functools import cache

from tightspan.errors import InputError

WITHOUT_CVXPY = ("auto", "builtin")
DEFAULT = "HIGHS"
"""It is installed with Tightspan."""


def require_installed(name: str) -> None:
    """Raise InputError unless this installation has the solver."""
    if name in (*WITHOUT_CVXPY, DEFAULT):
        return
    import cvxpy

    if name not in (installed := cvxpy.installed_solvers()):
        known = ", ".join([*WITHOUT_CVXPY, *sorted(installed)])
        raise InputError(f"the LP solver {name!r} is not installed; use one of {known}")


@cache
def preload() -> None:
    """Import CVXPY and solve one small LP, so that no time limit pays for either."""
    import cvxpy

    use = cvxpy.Variable(2, nonneg=True)
    cvxpy.Problem(cvxpy.Minimize(use[0]), [use[0] + use[1] >= 1]).solve(solver=DEFAULT)

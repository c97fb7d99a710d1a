"""`--method auto`: choose between `colony` and `multilevel`."""

from mpants.problem import Problem


def choose(problem: Problem) -> str:
    """Return the method for this graph. It reads no clock, so the choice is repeatable."""
    return (
        "colony"
        if problem.n < 5000 and len(problem.graph.indices) * 50 > problem.n**2
        else "multilevel"
    )

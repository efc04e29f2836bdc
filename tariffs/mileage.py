from math import isqrt


def airline_miles(one: tuple[int, int], other: tuple[int, int]) -> int:
    """Miles between two V&H points: the least whole m with 10·m² ≥ ΔV² + ΔH² (Union 6.7.11)."""
    squared = (one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2
    miles = isqrt(squared // 10)
    return miles if 10 * miles**2 >= squared else miles + 1

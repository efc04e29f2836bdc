from math import isqrt


def airline_miles(one: tuple[int, int], other: tuple[int, int]) -> int:
    """Miles between two V&H points: the least whole m with 10·m² ≥ ΔV² + ΔH² (Union 6.7.11)."""
    v1, h1 = one
    v2, h2 = other
    squared = (v1 - v2) ** 2 + (h1 - h2) ** 2
    miles = isqrt(squared // 10)
    return miles if 10 * miles**2 >= squared else miles + 1

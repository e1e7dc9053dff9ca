"""Answers that students might give, by assignment number."""

# Correct, by other methods than the model solutions', and with other random numbers.
DIFFERENT = {
    1: {
        "poisson_average": """
import math
def poisson_average(f, x):
    if x == 0:
        return f(0)
    logs = [n * math.log(x) - x - math.lgamma(n + 1) for n in range(900)]
    return sum(math.exp(log) * f(n) for n, log in enumerate(logs))
""",
        "mate_map": """
def mate_map(x, R, c):
    z = np.exp(-c)
    return R * x * z * np.exp(x * z / 2 - x) * np.expm1(x * z / 2)
""",
        "next_generation": """
def next_generation(adults, patches, R, c, rng):
    home, female = np.random.randint(patches, size=adults), np.random.rand(adults) < 0.5
    both = set(home[female]) & set(home[~female])
    sizes = [np.sum(home == patch) for patch in both]
    return np.random.poisson(sum(R * n * np.exp(-c * n) for n in sizes))
""",
    },
    2: {
        "cone": "def cone(r, R): return np.where(r < R, (R - r) * 3 / np.pi / R**3, 0.0)",
        "death_rates": """
def death_rates(points, d, crowding, R):
    rates = []
    for i, point in enumerate(points):
        gaps = np.delete(points, i, axis=0) - point
        rates.append(d + crowding * cone(np.hypot(*(gaps - gaps.round()).T), R).sum())
    return np.array(rates)
""",
        "step": """
def step(points, b, d, crowding, R, D, rng):
    with np.errstate(divide="ignore"):
        births = rng.exponential(size=len(points)) / b
        deaths = rng.exponential(size=len(points)) / death_rates(points, d, crowding, R)
    if deaths.min() < births.min():
        return deaths.min(), points[deaths > deaths.min()]
    hop = np.array([D, D])
    while hop @ hop > D * D:
        hop = rng.uniform(-D, D, 2)
    return births.min(), np.array([(points[births.argmin()] + hop) % 1, *points])
""",
    },
    3: {
        "sow": """
def sow(each, strips, rng):
    points = rng.random((4 * each + 400, 2))
    kind = (points[:, 0] * strips).astype(int) % 2
    keep = np.sort(np.concatenate([np.flatnonzero(kind == k)[:each] for k in (0, 1)]))
    return points[keep], kind[keep]
""",
        "felt_densities": """
from scipy.spatial import KDTree
def felt_densities(points, species, R):
    trees = [KDTree(points[species == k], boxsize=1) for k in (0, 1)]
    counts = [[a.count_neighbors(b, R) / a.n - (a is b) for b in trees] for a in trees]
    return np.array(counts) / np.pi / R**2
""",
        "growth_rates": """
def growth_rates(felt, b, d, crowding):
    return [b - d - crowding[i] @ felt[i] for i in (0, 1)]
""",
    },
    4: {
        "dialled": """
def dialled(q):
    return lambda a, b, c, ab, ac, bc: ab * ac * bc**q / a / b**q / c**q
""",
        "count_triplets": """
from scipy.spatial import KDTree
def count_triplets(points, R):
    lists = KDTree(points, boxsize=1).query_ball_point(points, R)
    triples = [(i, j, k) for i, near in enumerate(lists) for j in near for k in near]
    return sum(len(set(triple)) == 3 for triple in triples)
""",
        "predicted_triplets": """
def predicted_triplets(closure, N, g, R, rng):
    u = (np.arange(40) + 0.5) / 40
    a, b, angle = np.meshgrid(R * u, R * u, np.pi * u)
    c = abs(a - b * np.exp(1j * angle))
    T = closure(N, N, N, N * N * g(a), N * N * g(b), N * N * g(c))
    return np.mean(T * a * b) * (2 * np.pi * R) ** 2
""",
    },
    5: {
        "family_sizes": """
from scipy.special import gammaln, softmax
def family_sizes(b, d, M):
    n = np.arange(1, M + 2)
    return softmax((n - 1) * np.log(b / d / M) - np.log(n) - gammaln(M - n + 2))
""",
        "diffuse": """
def diffuse(points, kappa, elapsed, rng):
    length = rng.rayleigh(np.sqrt(2 * kappa * elapsed), len(points))
    angle = rng.uniform(0, 2 * np.pi, len(points))
    return np.mod(points + (length * [np.cos(angle), np.sin(angle)]).T, 1)
""",
        "birth_rate": """
def birth_rate(points, who, b, a, M):
    gaps = (np.delete(points, who, axis=0) - points[who] + 0.5) % 1 - 0.5
    return b * np.clip(1 - np.sum(np.hypot(*gaps.T) < a) / M, 0, 1)
""",
    },
}

EDGE = "np.minimum(gaps, 1 - gaps)", "gaps"
DIAGONAL = "np.fill_diagonal", "np.shape(points), slice"

# The assignment, a slip in its model solution, and the checks that it should fail.
MISTAKES = {
    "dropped-exp": (
        1,
        ("pmf(n, x) @", "pmf(n, x) * np.exp(x) @"),
        {"poisson_average_small", "poisson_average_large"},
    ),
    "short-sum": (1, ("x + 12 * np.sqrt(x) + 40", "150"), {"poisson_average_large"}),
    "sexless": (
        1,
        ("(females > 0) & (females < n)", "n > 1"),
        {"next_generation_chance"},
    ),
    "unnormalised": (
        2,
        ("3 / (np.pi * R**2) * np.max", "np.max"),
        {"cone_values", "death_rates_inside", "step_events"},
    ),
    "self-competition": (2, DIAGONAL, {"death_rates_inside", "step_events"}),
    "no-torus": (2, EDGE, {"death_rates_at_the_edge"}),
    "fixed-wait": (
        2,
        ("rng.exponential(1 / rates.sum())", "1 / rates.sum()"),
        {"step_events"},
    ),
    "uniform-radius": (
        2,
        ("np.sqrt(rng.random())", "rng.random()"),
        {"step_dispersal"},
    ),
    "feels-itself": (3, DIAGONAL, {"felt_densities_inside"}),
    "counts-not-density": (3, (" / (np.pi * R**2)", ""), {"felt_densities_inside"}),
    "strips-no-torus": (3, EDGE, {"felt_densities_at_the_edge"}),
    "transposed": (
        3,
        ("(crowding * felt)", "(crowding.T * felt)"),
        {"growth_rates_values"},
    ),
    "wrong-corner": (
        4,
        ("Cij * Cik / Ni * (Cjk / (Nj * Nk))", "Cik * Cjk / Nk * (Cij / (Ni * Nj))"),
        {"dialled_values"},
    ),
    "j-is-k": (4, ("(neighbours - 1)", "neighbours"), {"count_triplets_inside"}),
    "triplets-no-torus": (4, EDGE, {"count_triplets_at_the_edge"}),
    "half-diffusion": (5, ("np.sqrt(2 * kappa", "np.sqrt(kappa"), {"diffuse_steps"}),
    "own-neighbour": (5, ("(near.sum() - 1)", "near.sum()"), {"birth_rate_inside"}),
    "bugs-no-torus": (5, EDGE, {"birth_rate_at_the_edge"}),
}

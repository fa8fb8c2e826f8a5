"""The lines that MPLP and its relatives share."""

from engine.algorithm.declarations import Line
from engine.solvers.dual.base import ROUND_LINE


def edge_listing(says: str, *formulas: Line) -> tuple[Line, ...]:
    """The listing for an update whose formulas share out g."""
    return (
        Line(
            "matching",
            "**for** each matching, all its edges uv at once:",
            "Matching {number} of {total} is done. The edges of a matching ({count} here) share "
            "no node, so they can all be updated at the same time.",
            "{number} of {total}",
        ),
        formula(
            "pool",
            "g(s, t) ← θ′_u(s) + θ′_{uv}(s, t) + θ′_v(t)",
            "Nodes {u} and {v} have put all their costs onto their edge. g is what each pair of "
            "labels costs in all.",
            "u = {u}, v = {v}",
        ),
        *formulas,
        formula("edge", "θ′_{uv} ← g − θ′_u − θ′_v", says, "{where}"),
        Line(
            "bound",
            "D ← Σ_u min θ′_u",
            "Each edge's cheapest pair now costs 0, so the nodes' cheapest labels give a bound.",
            "D = {bound:.8g}",
        ),
        ROUND_LINE,
    )


def formula(key: str, text: str, says: str, shows: str = "") -> Line:
    return Line(key, text, says, shows, indent=1, fine=True)


FIRST_HALF = formula(
    "first",
    "θ′_u(s) ← ½ min_t g(s, t)",
    "Each label of node {u} has taken half of the least that it can cost, whatever node {v} does.",
)

HIGHER_ORDER = (
    Line(
        "matching",
        "**for** each matching, all its factors c at once:",
        "Matching {number} of {total} is done. Its factors ({count} here) share no node, so they "
        "can all be updated at the same time.",
        "{number} of {total}",
    ),
    formula(
        "pool",
        "g(x_c) ← θ′_c(x_c) + Σ_{i∈c} θ′_i(x_i)",
        "The nodes {where} have put all their costs onto their factor.",
    ),
    formula(
        "share",
        "θ′_i(s) ← min_{x_i = s} g(x_c) / |c|",
        "At {where}, each label has got an equal share of the least that it can cost here.",
    ),
    formula(
        "edge",
        "θ′_c ← g − Σ_{i∈c} θ′_i",
        "The factor {where} keeps what its nodes have not taken. Its cheapest choice costs 0.",
        "{where}",
    ),
    *edge_listing("")[-2:],
)

SYMBOLS = {
    "g": "All costs of one edge or factor and of its nodes together, for each choice of labels.",
    "u": "The edge's first node. Its labels are the rows of the tables.",
    "v": "The edge's second node. Its labels are the columns of the tables.",
    "uv": "The edge between nodes u and v.",
    "s": "A label of the node u, or i.",
    "t": "A label of the node v.",
    "θ′_u": "What each label of node u costs now: its own cost, plus all that it has taken over.",
    "θ′_v": "What each label of node v costs now: its own cost, plus all that it has taken over.",
    "θ′_{uv}": "What the edge still holds for each pair of labels.",
}

"""How a solver that makes moves tells a picture of the move in hand."""

from engine.algorithm.declarations import Field

OFFER = Field(
    "offer",
    "Offer",
    "The label on offer, or −1 if each variable has its own; how far the move has come; and how "
    "many paths its cut has filled. It is empty before the first move.",
    "other",
)
CHOICES = Field(
    "choices",
    "Choices",
    "Three labellings: that before the move, the offers, and what the variables have chosen.",
    "other",
)
ARCS = Field(
    "arcs",
    "Network",
    "A row for each arc of a small network: its tail, head, capacity and flow, whether it is on "
    "the latest path, and whether it is cut. A large network has no rows.",
    "other",
)

#: How far a move has come.
OFFERED, BUILT, FLOWING, FULL, CUT, MADE = range(6)
#: The terminals, as the ends of arcs. Nodes beyond the variables belong to factors.
SOURCE, SINK = -1, -2
#: The most nodes and edges of a network whose paths are followed one by one.
MOST_NODES, MOST_EDGES = 24, 48

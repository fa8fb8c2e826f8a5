"""Models that are shown as graphs: files, small editable ones, and rigid pose."""

from engine.problems.declarations import NEWTON_PLOTS, Sample
from engine.problems.graphs import samples
from engine.problems.graphs.pose import PoseProblem
from engine.problems.graphs.problem import ModelProblem
from engine.problems.problem import AnyProblem

SHELF = "Graphs and model files"
PROBLEMS: tuple[type[AnyProblem], ...] = (ModelProblem, PoseProblem)
SAMPLES: tuple[Sample, ...] = (
    Sample(
        "handshake",
        "One handshake",
        "Two variables and one edge: "
        "step through a single MPLP++ update, then type your own costs under Edit.",
        "solve",
        samples.handshake,
        solver="mplp++",
    ),
    Sample(
        "stuck-chain",
        "A chain that sticks",
        "The uniform update stalls at a bound of 0 on three variables, "
        "where MPLP++ proves the optimum.",
        "solve",
        samples.stuck_chain,
        solver="uniform",
    ),
    Sample(
        "frustrated-triangle",
        "A frustrated triangle",
        "Three variables that all want to differ: "
        "no way of moving costs along the edges closes the gap.",
        "solve",
        samples.frustrated_triangle,
        solver="mplp++",
    ),
    Sample(
        "stained-flag",
        "A stained flag",
        "Six of a tricolour's 18 pixels are wrong: "
        "in the Cut view, follow the flow that decides which of them change.",
        "solve",
        samples.stained_flag,
        solver="expansion",
    ),
    Sample(
        "ridge",
        "A hill with a ridge",
        "Just two dual variables, so the whole dual is a map: "
        "Newton climbs it, and the uniform update sticks in a corner.",
        "solve",
        samples.ridge,
        solver="trn",
        view="hill",
        plots=NEWTON_PLOTS,
    ),
    Sample(
        "two-valleys",
        "Two valleys",
        "The relaxed energy of two binary variables is a square: "
        "descent ends in the nearer valley, and ADMM in the deeper.",
        "solve",
        samples.two_valleys,
        solver="bcd",
        settings={"starts": 1},
        view="hill",
    ),
    Sample(
        "order-4-grid",
        "A grid of order 4",
        "Random costs on every 2 × 2 block: "
        "message passing stalls below the bound that Newton reaches.",
        "solve",
        samples.order_4_grid,
        solver="srmp",
    ),
    Sample(
        "pose",
        "Pose of a mug",
        "600 points, all joined, each choose among 13 guesses: "
        "a dense model of the kind MPLP++ is for.",
        "pose",
        solver="mplp++",
    ),
    Sample(
        "pose-random",
        "Dense, but random",
        "A complete graph with independent random costs, on which MPLP++ stalls below its rivals.",
        "pose",
        options={"tables": "random", "points": 200},
        solver="mplp++",
    ),
)

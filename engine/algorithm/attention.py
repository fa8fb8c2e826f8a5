"""What the user attends to while stepping. None of it may change a result."""

from dataclasses import dataclass

from engine.model import Model


@dataclass(frozen=True)
class Focus:
    """The node or the factor that was clicked, if any."""

    node: int | None = None
    factor: int | None = None

    def node_in(self, model: Model) -> int:
        """The node to work out: the clicked one, one of the clicked factor, or a middle one."""
        if self.factor is not None and 0 <= self.factor < model.factor_count:
            return int(model.scope(self.factor).min())
        if self.node is not None and 0 <= self.node < model.variable_count:
            return self.node
        if model.grid:
            return model.grid[0] // 2 * model.grid[1] + model.grid[1] // 2
        return model.variable_count // 2

    def factor_in(self, model: Model) -> int | None:
        """The factor to work out: the clicked one, or the first of `node_in`, if that has any."""
        if self.factor is not None and 0 <= self.factor < model.factor_count:
            return self.factor
        graph, node = model.graph, self.node_in(model)
        slots = graph.node_slots[graph.node_start[node] : graph.node_start[node + 1]]
        return int(graph.slot_factor[slots[0]]) if len(slots) else None


@dataclass(frozen=True)
class Attention:
    #: Whether the next step should carry its working. It must not change which steps there are.
    watching: bool = False
    focus: Focus = Focus()
    #: Whether fine steps are wanted only at the focus.
    hurried: bool = False
    #: Whether a long sweep should pause now and then, so that its front is seen to move.
    gliding: bool = False


UNSEEN, WATCHED = Attention(), Attention(watching=True)

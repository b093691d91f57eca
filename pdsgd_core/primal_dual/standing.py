"""Whether an edge is withdrawn. Each end decides independently, and they agree eventually."""

from dataclasses import dataclass

_IDLE_PATIENCES = 4  # a longer timeout, for a neighbour that is heard but completes no exchange


@dataclass
class Standing:
    """Time is counted in this node's own updates, so it stands still while the node is down."""

    patience: int
    silent: int = 0  # updates since the neighbour's last new message
    idle: int = 0  # updates since the edge's last term
    gone: bool = False
    news: int = 0  # the neighbour's latest flags: bit t says that the partner of share t is gone

    def note_term(self) -> None:
        """A gap that ends was packet loss and not a dead node, so lengthen the timeout."""
        self.patience = max(self.patience, 2 * min(self.idle, self.patience))
        self.idle = 0

    def review(self) -> None:
        """Call once in each update. Only a term restores an edge, as it proves both directions."""
        overdue = self.silent >= self.patience or self.idle >= _IDLE_PATIENCES * self.patience
        self.gone = self.idle > 0 and (self.gone or overdue)
        self.silent += 1
        self.idle += 1

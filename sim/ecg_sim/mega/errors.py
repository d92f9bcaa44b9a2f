from ecg_sim.errors import ToolError


class MegaError(ToolError):
    """The program did what would go wrong on a board, or what is not simulated."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"the simulated Mega stopped: {cause}.")

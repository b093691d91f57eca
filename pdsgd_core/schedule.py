"""How the stepsize and the attenuation shrink. Rounds count from 1."""

from dataclasses import dataclass

# The step halves after this many rounds per unit of condition number, so it tends to 2 / (mu k):
# enough for an error that falls as 1 / k along the flattest direction.
_ROUNDS_PER_CONDITION = 4.0
_LARGEST_CONDITION = 100.0  # flatter directions barely move the loss, so do not wait for them


@dataclass(frozen=True)
class Schedule:
    """λ_k = step / (1 + (k − 1) / step_rounds)^step_exponent
    γ_k = 1 / (1 + attenuation_rate · k^attenuation_exponent)
    """

    step: float
    step_rounds: float
    step_exponent: float
    attenuation_rate: float
    attenuation_exponent: float

    def stepsize(self, round_number: int) -> float:
        return float(self.step / (1 + (round_number - 1) / self.step_rounds) ** self.step_exponent)

    def attenuation(self, round_number: int) -> float:
        return float(1 / (1 + self.attenuation_rate * round_number**self.attenuation_exponent))


PAPER_SCHEDULE = Schedule(
    step=0.005, step_rounds=1, step_exponent=0.6, attenuation_rate=0.1, attenuation_exponent=0.81
)


def auto_schedule(steepest: float, flattest: float) -> Schedule:
    """A schedule that meets the paper's Theorem 1, scaled to the problem's curvature."""
    condition = steepest / max(flattest, steepest / _LARGEST_CONDITION)
    return Schedule(
        step=_rounded(0.5 / steepest),
        step_rounds=_rounded(_ROUNDS_PER_CONDITION * condition),
        step_exponent=1.0,
        attenuation_rate=0.02,
        attenuation_exponent=0.55,
    )


def _rounded(value: float) -> float:
    """Three digits: readable in a scenario, and the same under every linear algebra library."""
    return float(f"{value:.3g}")

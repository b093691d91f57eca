"""The ways of learning. docs/internals/architecture.md says how to add one."""

from pdsgd.emulation.method import Method, Use
from pdsgd.methods.alone import Alone
from pdsgd.methods.gossip.method import Gossip
from pdsgd.methods.primal_dual.method import PrimalDualMethod
from pdsgd.methods.sgd import Sgd
from pdsgd.methods.sums.method import MaskedSums
from pdsgd.methods.upload.method import Upload
from pdsgd.plan.learning import Learning, build_learning
from pdsgd.plan.made_up_readings import TARGET
from pdsgd.records.learning import AlgorithmSettings
from pdsgd.scenario.loading import naming_origin
from pdsgd.scenario.schema import Scenario
from pdsgd_core.objectives import Gradient

METHODS: dict[str, type[Method]] = {
    each.name: each for each in (Sgd, PrimalDualMethod, MaskedSums, Upload, Alone)
}


def prepare(scenario: Scenario, gradient: Gradient | None = None, use: Use | None = None) -> Method:
    """Raises InputError for a bad scenario, or if its method does not support this `use`."""
    with naming_origin(scenario):
        if use:
            METHODS[scenario.algorithm.update].require(use)
        if gradient:
            scenario = scenario.changed("problem", kind="custom")
        return set_algorithm(scenario, build_learning(scenario, gradient))


def prepare_gossip(scenario: Scenario, use: Use) -> Gossip:
    """For the jobs that are built on neighbours and their edges."""
    method = prepare(scenario, use=use)
    assert isinstance(method, Gossip)
    return method


def set_algorithm(scenario: Scenario, learning: Learning) -> Method:
    """The quick half of `prepare`, for trying other settings on the same problem."""
    if scenario.problem.made_up_rows:
        scenario = scenario.changed("problem", target=scenario.problem.target or TARGET)
    return METHODS[scenario.algorithm.update].plan(scenario, learning)


def gossip_method(update: str) -> type[Gossip]:
    method = METHODS[update]
    assert issubclass(method, Gossip)
    return method


def method_in(settings: AlgorithmSettings) -> type[Method]:
    """That of a stored summary. The first release's had only one, and did not name it."""
    return METHODS[settings.get("update", Sgd.name)]

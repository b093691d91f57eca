"""Who hears whom at a scenario's site: from its trace, its positions, or nothing."""

from collections.abc import Sequence

import numpy as np

from firmware_sim.device.spec import DeviceSpec
from firmware_sim.network.coverage import ByDistance, Coverage, Replay, range_m
from firmware_sim.network.site import Site
from pdsgd.plan.experiment import Experiment
from pdsgd_core.errors import InputError


def loses_by_distance(experiment: Experiment) -> bool:
    link, survey = experiment.scenario.link, experiment.learning.survey
    if link.by_distance is None:
        return bool(survey.positions or link.range_m) and not survey.links
    return link.by_distance


def has_one_gateway(experiment: Experiment) -> bool:
    """Whether the site's measured links or given gateway position imply a single gateway."""
    survey = experiment.learning.survey
    placed = experiment.scenario.link.gateway_position_m or (survey.gateway and survey.positions)
    return bool(survey.links or (placed and loses_by_distance(experiment)))


def build_coverage(experiment: Experiment, devices: Sequence[DeviceSpec]) -> Coverage | None:
    link, survey = experiment.scenario.link, experiment.learning.survey
    graph, by_distance = experiment.learning.graph, loses_by_distance(experiment)
    if not (by_distance or survey.links):
        return None
    if len({spec.radio for spec in devices}) > 1:
        raise InputError(
            "a trace or loss by distance needs one kind of radio. Give all nodes the same"
            " hardware.radio."
        )
    gateways = np.array([spec.gateway for spec in devices])
    if gateways.any() and has_one_gateway(experiment):
        raise InputError(
            "measured links, or a given gateway position, describe a single gateway. Set"
            " radio.gateways = 1, or give only the nodes' positions."
        )
    if survey.links:
        if by_distance:
            raise InputError(f"link.by_distance and {survey.links.key} are both set. Keep one.")
        index = {node: number for number, node in enumerate([*graph.node_ids, survey.gateway])}
        series = {
            (index[sender], index[receiver]): each
            for (sender, receiver), each in survey.links.series.items()
            if sender in index and receiver in index
        }
        return Replay(series, len(index), survey.links.duration_s)
    if graph.places_m is None:
        raise InputError(
            'loss by distance needs positions. Set topology.positions, or its kind to "geometric".'
        )
    gateways_m = [graph.places_m[gateways == each].mean(axis=0) for each in np.unique(gateways)]
    if link.gateway_position_m:
        gateways_m = [link.gateway_position_m]
    elif survey.gateway and survey.positions:
        gateways_m = [survey.positions[survey.gateway]]
    ranges_m = [link.range_m or _range_m(spec, link.path_loss_exponent) for spec in devices]
    return ByDistance(
        np.vstack([graph.places_m, *gateways_m]),
        np.array(ranges_m + [max(ranges_m)] * len(gateways_m)),
        link.path_loss_exponent,
    )


def out_of_range(experiment: Experiment, site: Site) -> int:
    """How many nodes of a generated layout could not reach the gateway that they are given."""
    link, places_m = experiment.scenario.link, experiment.learning.graph.places_m
    if site.coverage or places_m is None or link.by_distance is False:
        return 0
    distances_m = np.hypot(*(places_m - (link.gateway_position_m or places_m.mean(axis=0))).T)
    return int((distances_m > [_range_m(s, link.path_loss_exponent) for s in site.devices]).sum())


def _range_m(spec: DeviceSpec, path_loss_exponent: float) -> float:
    radio, transceiver = spec.radio, spec.transceiver
    budget_db = transceiver.tx_dbm - transceiver.sensitivity_dbm + radio.sensitivity_gain_db()
    return range_m(budget_db, radio.frequency_hz, path_loss_exponent)

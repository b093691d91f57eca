"""A method on its hardware, with the set-up cost and round timing that a dry run found."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from firmware_sim.network.site import Site
from firmware_sim.testbed.faults import Fault
from firmware_sim.testbed.pace import Needs, Pace
from firmware_sim.testbed.rehearsal import SetUp
from pdsgd.emulation.garbage_collection import rare_collections
from pdsgd.emulation.method import Method
from pdsgd.emulation.pace import choose_pace, staggered
from pdsgd.plan.coverage import build_coverage
from pdsgd.plan.devices import equip, write_in_hardware
from pdsgd.plan.faults import build_faults
from pdsgd.plan.idle_traffic import check_idle_traffic
from pdsgd.plan.size_limits import check_keys
from pdsgd.scenario.keys.limits import MAX_KEEPALIVE_S
from pdsgd.scenario.loading import naming_origin
from pdsgd.scenario.schema import Scenario
from pdsgd.stages import announce
from pdsgd_broker.topics import Topics
from pdsgd_core.assembly import LinkKeys

_KEEPALIVE_RANGE_S = 60.0, float(MAX_KEEPALIVE_S)


@dataclass(frozen=True)
class Deployment:
    method: Method
    scenario: Scenario  # fully resolved
    site: Site
    link_keys: LinkKeys
    set_up: SetUp
    needs: Needs
    pace: Pace
    faults: list[Fault]


@rare_collections()
def deploy(
    method: Method, link_keys: LinkKeys | None = None, *, most_rounds: float = inf
) -> Deployment:
    """`most_rounds`: no more of its rounds than these will be emulated."""
    scenario, graph = method.scenario, method.learning.graph
    with naming_origin(scenario):
        if method.uses_paillier:
            check_keys(scenario.crypto, len(graph.node_ids))
        # Only to refuse bad faults before any work. The real period is not known yet.
        build_faults(scenario.faults, graph, method.party_ids, period_s=1.0)
        announce("configuring the nodes")
        devices = equip(method, method.workload)
        coverage = build_coverage(method, devices)
        if not method.uses_radio:
            devices, coverage = [spec.with_radio_off() for spec in devices], None
        link_keys = link_keys or LinkKeys.agree(method.links)
        topics = Topics.of_run(scenario.mqtt.prefix, link_keys.run_id)
        site = Site(devices, coverage, topics, scenario.seed)
        announce("timing a dry run")
        set_up, needs = method.rehearse(site)
        needs = staggered(needs, scenario.timing)
        pace = choose_pace(needs, scenario.timing)
    keepalive_s = scenario.mqtt.keepalive_s or float(
        np.clip(2 * pace.period_s, *_KEEPALIVE_RANGE_S)
    )
    devices = [
        replace(each, session=replace(each.session, keepalive_s=keepalive_s, clean=pace.deployed))
        for each in devices
    ]
    resolved = write_in_hardware(method, devices).changed("mqtt", keepalive_s=keepalive_s)
    resolved = resolved.changed(
        "timing", period_s=pace.period_s, deadline_s=pace.deadline_s, stagger_s=pace.stagger_s
    )
    faults = build_faults(scenario.faults, graph, method.party_ids, pace.period_s)
    rounds = int(min(scenario.rounds, most_rounds))
    with naming_origin(scenario):
        check_idle_traffic(devices, faults, rounds, pace.period_s)
    site = replace(site, devices=devices)
    return Deployment(method, resolved, site, link_keys, set_up, needs, pace, faults)

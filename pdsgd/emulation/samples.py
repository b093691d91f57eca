"""Short sample runs of a deployment, used only to estimate its costs."""

from dataclasses import replace

from firmware_sim.device.spec import LinkSpec
from pdsgd.emulation.deployment import Deployment

SAMPLE_ROUNDS = 12  # a whole number of cycles of most leader schedules


def modelled_sample(deployment: Deployment, rounds: int) -> Deployment:
    """A sample that prices the deployment: no real ciphers, and no faults."""
    method = deployment.method
    scenario = method.scenario.changed("crypto", mode="modelled")
    method = replace(method, scenario=scenario.model_copy(update={"rounds": rounds}))
    resolved = deployment.scenario.changed("output", compare=False)
    return replace(deployment, method=method, scenario=resolved, faults=[])


def without_link_loss(deployment: Deployment) -> Deployment:
    """Without the losses under [link]. Those of distance, a trace or contention stay."""
    devices = [
        replace(spec, link=LinkSpec(spec.link.delay_s, spec.link.jitter_s))
        for spec in deployment.site.devices
    ]
    return replace(deployment, site=replace(deployment.site, devices=devices))

"""How many gateways a site has, which one serves each node, and what they let through."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import count

import numpy as np

from firmware_sim.hardware.radios import Radio
from pdsgd.plan.coverage import has_one_gateway, loses_by_distance
from pdsgd.plan.experiment import Experiment
from pdsgd.scenario.keys.limits import MAX_NODES
from pdsgd.scenario.keys.mqtt import MqttSettings
from pdsgd_broker.packets import gateway_packet_bytes
from pdsgd_broker.topics import Topics
from pdsgd_core.arrays import Floats


def assign_gateways(experiment: Experiment, radios: Sequence[Radio]) -> list[int]:
    """By position if links depend on distance, and otherwise round-robin."""
    gateways = experiment.scenario.radio.gateways or _usual_gateways(experiment, radios)
    places_m = experiment.learning.graph.places_m
    if places_m is not None and loses_by_distance(experiment):
        return _by_place(places_m, min(gateways, len(radios)))
    return [node % gateways for node in range(len(radios))]


def largest_gateway_payload_bytes(mqtt: MqttSettings) -> int:
    """The largest payload that an MQTT-SN gateway would forward to any party's inbox."""
    topic, most_bytes = Topics.of_run(mqtt.prefix, bytes(4)).inbox(MAX_NODES), mqtt.max_packet_bytes
    header_bytes = gateway_packet_bytes(topic, most_bytes, mqtt.qos) - most_bytes
    return max(0, most_bytes - header_bytes)


def _usual_gateways(experiment: Experiment, radios: Sequence[Radio]) -> int:
    """The fewest that could take every node as a child. A surveyed site has just its own."""
    surveyed = experiment.learning.survey.positions and loses_by_distance(experiment)
    if surveyed or has_one_gateway(experiment):
        return 1
    room = {radio: radio.most_crowded().gateway_children for radio in set(radios)}
    least = max(math.ceil(nodes / room[radio]) for radio, nodes in Counter(radios).items())

    def is_enough(gateways: int) -> bool:
        cells = Counter((radio, node % gateways) for node, radio in enumerate(radios))
        return all(nodes <= room[radio] for (radio, _), nodes in cells.items())

    return next(filter(is_enough, count(max(1, least))))


def _by_place(places_m: Floats, gateways: int) -> list[int]:
    """Cuts the site across its longer side, and each part again, into equal numbers of nodes."""
    if gateways == 1:
        return [0] * len(places_m)
    order = places_m[:, np.ptp(places_m, axis=0).argmax()].argsort()
    half = gateways // 2
    near, far = np.split(order, [len(order) * half // gateways])
    numbers = np.empty(len(order), int)
    numbers[near] = _by_place(places_m[near], half)
    numbers[far] = np.add(half, _by_place(places_m[far], gateways - half))
    return list(numbers.tolist())

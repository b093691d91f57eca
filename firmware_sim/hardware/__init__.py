"""Boards and batteries, and what a node's work costs on them. See docs/internals/cost-model.md."""

from firmware_sim.hardware.battery import Battery
from firmware_sim.hardware.board import Board, Transceiver
from firmware_sim.hardware.catalogue import Catalogue
from firmware_sim.hardware.figures import Figure
from firmware_sim.hardware.memory import Memory
from firmware_sim.hardware.price_list import PriceList
from firmware_sim.hardware.processor import Estimate, rsa_private, rsa_private_s
from firmware_sim.hardware.starter import starter_profile
from firmware_sim.hardware.toolchain import cores, libraries

__all__ = [
    "Battery",
    "Board",
    "Catalogue",
    "Estimate",
    "Figure",
    "Memory",
    "PriceList",
    "Transceiver",
    "cores",
    "libraries",
    "rsa_private",
    "rsa_private_s",
    "starter_profile",
]

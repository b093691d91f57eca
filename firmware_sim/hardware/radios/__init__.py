"""A file for each radio: its frames and their air time, its limits, and the advice that suits it.

Other code asks a `Radio` what it does, and never which one it is.
"""

from firmware_sim.hardware.radios.base import (
    ALWAYS_ON,
    NOTHING,
    Airtime,
    Crowding,
    FairUse,
    Listening,
    Mac,
    Radio,
    Transport,
    missing_adapters,
)
from firmware_sim.hardware.radios.ble import Ble
from firmware_sim.hardware.radios.ieee802154 import Ieee802154
from firmware_sim.hardware.radios.lorawan import LoRaWan
from firmware_sim.hardware.radios.wifi import WiFi

RADIOS = {radio.name: radio for radio in (Ieee802154(), Ble(), WiFi(), LoRaWan())}
# Of radio and listening energy: how far datasheet currents alone typically miss, rounded up.
MODEL_UNCERTAINTY = 0.8

__all__ = [
    "ALWAYS_ON",
    "MODEL_UNCERTAINTY",
    "NOTHING",
    "RADIOS",
    "Airtime",
    "Ble",
    "Crowding",
    "FairUse",
    "Ieee802154",
    "Listening",
    "LoRaWan",
    "Mac",
    "Radio",
    "Transport",
    "WiFi",
    "missing_adapters",
]

"""The command line, with one more radio. Scenarios read the registry when they are imported."""

import sys
from dataclasses import dataclass

from firmware_sim.hardware.radios import RADIOS, Airtime, FairUse, Listening, Radio
from firmware_sim.hardware.radios.base import cut
from firmware_sim.hardware.radios.contention import Aloha


@dataclass(frozen=True)
class Toy(Radio):
    retries: int = 0
    channels: int = 1

    name = title = "toy"
    frequency_hz = 433e6
    header_bytes = {"mqtt-sn": 0}  # noqa: RUF012
    sources = assumptions = "made up"
    fair_use = FairUse("Toytown", uplink_s=1.0, downlinks=5)

    def frames(self, packet_bytes, up=True):
        return cut(packet_bytes, 64)

    def attempt(self, frame_bytes, heard, up):
        air_s = 1e-3 * frame_bytes
        return Airtime(air_s, receiver_rx_s=air_s, channel_s=air_s, air_bytes=frame_bytes)

    def sleepy_listening(self):
        return Listening("dozing", interval_s=2.0, wake=Airtime(sender_rx_s=0.01, channel_s=1e-4))

    def contention(self):
        return Aloha(self.channels, retry_after_s=(0.1, 0.2))

    def cheaper_settings(self):
        yield "radio.channels", 1, "it is only a toy"


if __name__ == "__main__":
    RADIOS[Toy.name] = Toy()

    from pdsgd.cli.main import main

    sys.exit(main(sys.argv[1:]))

"""From the keys under [radio] to one radio."""

from firmware_sim.hardware.radios import RADIOS, Radio
from pdsgd.scenario.keys.radio import RadioSettings


def build_radio(name: str, settings: RadioSettings) -> Radio:
    keys = settings.model_dump(exclude_none=True)
    if settings.listening == "deep-sleep":
        keys["relaying"] = False
    return RADIOS[name].configured(keys)

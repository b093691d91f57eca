"""What the nodes that ran the compiled C node counted."""

from firmware_sim.compiled.cross import compiler_version
from firmware_sim.device.chip_driver import FirmwareDriver
from firmware_sim.device.processor import Device
from pdsgd.records.nodes import NodeFirmware


def describe_firmware(device: Device) -> NodeFirmware | None:
    if not isinstance(driver := device.driver, FirmwareDriver):
        return None
    image, costs = driver.chip.image, driver.costs
    return {
        "core": image.core,
        "compiler": compiler_version(),
        "cycles": dict(costs.cycles),
        "silicon_gap": costs.slowdowns,
        "cipher_bytes": costs.cipher_bytes,
        "flash_bytes": len(image.flash) + len(image.data),
        "ram_bytes": driver.chip.ram_bytes,
    }

"""What the emulator's own radios, meter and catalogue give for each kind of measured event.

The `model` column of measured_events.csv and measured_cycles.csv names one of these functions and
its arguments. Each returns a value in SI units, with the uncertainty that a run's range gives to
the same activity.
"""

from dataclasses import replace
from typing import NamedTuple

from firmware_sim.clock import Clock
from firmware_sim.device.meter import Meter
from firmware_sim.device.spec import LinkSpec
from firmware_sim.hardware import Catalogue
from firmware_sim.hardware.radios import ALWAYS_ON, RADIOS, Ble, Listening, LoRaWan
from firmware_sim.hardware.radios.wifi import BEACON_INTERVAL_S
from firmware_sim.network.datagrams import Datagrams
from firmware_sim.network.hop import Channel, Hop, Station
from firmware_sim.network.tcp import Tcp
from firmware_sim.network.tls import TLS, Tls, handshake_s
from pdsgd.summary.ranges import NETWORK_TIME_UNCERTAINTY, activity_uncertainties
from pdsgd_broker.model.handshake import Retry
from pdsgd_broker.packets import Mqtt

_PING_HEADER_BYTES = 12 + 8
_IPERF_BYTES = 1128
_TSCH_UNCOUNTED_BYTES = 8  # its lengths leave out the PHY's 6 bytes and the checksum
_CONNECT_BYTES, _TOPIC, _PAYLOAD_BYTES, _DISCONNECT_BYTES = 50, "glenn_test/test", 6, 2


class Prediction(NamedTuple):
    value: float
    uncertainty: float


class _Rig:
    """One board with one of its radios, on a meter."""

    def __init__(self, board: str, radio: str, listening: Listening = ALWAYS_ON) -> None:
        self.board, self.radio = Catalogue.bundled().board(board), RADIOS[radio]
        self.meter = Meter(self.board, self.board.radios[radio], listening)
        self.spreads = activity_uncertainties(self.board, radio, 0.0)

    def charge(self, energy_j: float, activity: str) -> Prediction:
        """Coulombs from joules, or amperes from watts."""
        return Prediction(energy_j / self.board.supply_v, self.spreads[activity])

    def metered_charge(self, until_s: float) -> Prediction:
        self.meter.advance(until_s)
        spent_j = self.meter.energy_j()
        spread_j = sum(self.spreads[activity] * each_j for activity, each_j in spent_j.items())
        total_j = sum(spent_j.values())
        return Prediction(total_j / self.board.supply_v, spread_j / total_j)


def board_figure(board: str, name: str) -> Prediction:
    figure = next(each for each in Catalogue.bundled().board(board).figures if each.name == name)
    return Prediction(figure.value, figure.uncertainty)


def current(board: str, radio: str, activity: str) -> Prediction:
    rig = _Rig(board, radio)
    powers = rig.meter.powers
    return rig.charge(powers.sleep_w + getattr(powers, f"{activity}_w"), activity)


def transmitter(board: str, radio: str) -> Prediction:
    rig = _Rig(board, radio)
    return Prediction(rig.board.radios[radio].tx_a, rig.spreads["tx"])


def sending_power(board: str, radio: str) -> Prediction:
    rig = _Rig(board, radio)
    return Prediction(rig.meter.powers.sleep_w + rig.meter.powers.tx_w, rig.spreads["tx"])


def wake_up(board: str, radio: str) -> Prediction:
    rig = _Rig(board, radio)
    return rig.charge(rig.meter.powers.sender_j(rig.radio.sleepy_listening().wake), "listen")


def wake_ups(board: str, radio: str) -> Prediction:
    charge_c, uncertainty = wake_up(board, radio)
    return Prediction(charge_c / RADIOS[radio].sleepy_listening().interval_s, uncertainty)


def idle(board: str, radio: str, dtim: int = 0) -> Prediction:
    listening = RADIOS[radio].sleepy_listening()
    if dtim:
        listening = replace(listening, interval_s=dtim * BEACON_INTERVAL_S)
    return _Rig(board, radio, listening).metered_charge(until_s=1.0)


def tsch_slot(action: str, length_bytes: int) -> Prediction:
    rig = _Rig("cc2650", "802.15.4")
    header_bytes = rig.radio.attempt(0, heard=False, up=True).air_bytes - _TSCH_UNCOUNTED_BYTES
    frame = rig.radio.attempt(length_bytes - header_bytes, heard=True, up=True)
    if action == "sends":
        return rig.charge(rig.meter.powers.sender_j(frame), "tx")
    return rig.charge(rig.meter.powers.sender_j(frame.reversed()), "rx")


def lora_window(spreading_factor: int) -> Prediction:
    rig, radio = _Rig("stm32wl55", "lorawan"), LoRaWan(spreading_factor=spreading_factor)
    window_j = rig.meter.powers.radio_j(0, radio.empty_window_s, 0, starts=1)
    return Prediction(window_j, rig.spreads["rx"])


def _crossing_s(radio: str, payload_bytes: int) -> float:
    return RADIOS[radio].packet(_PING_HEADER_BYTES + payload_bytes, up=True).channel_s


def ping(payload_bytes: int) -> Prediction:
    return Prediction(2 * _crossing_s("802.15.4", payload_bytes), NETWORK_TIME_UNCERTAINTY)


def thread_throughput(hops: int) -> Prediction:
    bits_per_s = 8 * _IPERF_BYTES / (hops * _crossing_s("802.15.4", _IPERF_BYTES))
    return Prediction(bits_per_s, NETWORK_TIME_UNCERTAINTY)


def ble_throughput(interval_us: int, event_us: int) -> Prediction:
    radio = Ble(event_length_s=event_us / 1e6)
    frame_s = radio.attempt(251, heard=True, up=True).channel_s / radio.share_of(interval_us / 1e6)
    return Prediction(8 * 244 / frame_s, NETWORK_TIME_UNCERTAINTY)


def flash(size_bytes: int, pages: str) -> Prediction:
    board = Catalogue.bundled().board("nrf52840")
    time_s = size_bytes / board.flash_write_bytes_per_s
    if pages == "blank":
        time_s -= size_bytes / board.flash_page_bytes * board.flash_erase_s
    return Prediction(time_s, board_figure("nrf52840", "flash_write_bytes_per_s").uncertainty)


def _tcp(clock: Clock, rig: _Rig) -> Tcp:
    """A connection that has yet to be opened, to a broker beside the access point."""
    radio, channel = rig.radio, Channel()
    node, gateway = Station(rig.meter, 1.0), Station(None, 1.0)
    datagrams = Datagrams(clock, LinkSpec(), radio.header_bytes["tcp"], seed=0, node=0)
    datagrams.routes = (
        [Hop(clock, radio, channel, (gateway, node), False, None, iter(()))],
        [Hop(clock, radio, channel, (node, gateway), True, None, iter(()))],
    )
    tcp = Tcp(datagrams, radio.segment_bytes, Retry(wait_s=1.0, times=0))
    tcp.reset()
    return tcp


def wifi_publish(board: str = "esp32") -> Prediction:
    """Open TCP, connect, publish at QoS 0 and disconnect, then linger."""
    rig, clock = _Rig(board, "wifi", RADIOS["wifi"].sleepy_listening()), Clock()
    tcp = _tcp(clock, rig)
    ((_, connack_bytes),) = Mqtt().connect([])
    ((publish_bytes, _),) = Mqtt().publish(_TOPIC, _PAYLOAD_BYTES, qos=0)
    assert connack_bytes
    sizes = _CONNECT_BYTES, connack_bytes, publish_bytes, _DISCONNECT_BYTES
    packets = zip((True, False, True, True), sizes, strict=True)

    def send_next() -> None:
        if packet := next(packets, None):
            tcp.send(*packet, arrived=send_next, lost=lambda reason: None, again=False)

    send_next()
    clock.run()
    return rig.metered_charge(rig.meter.awake_until_s)


def joining(time_ms: int, board: str = "esp32") -> Prediction:
    rig = _Rig(board, "wifi")
    return rig.charge(time_ms / 1e3 * (rig.meter.powers.sleep_w + rig.meter.powers.join_w), "join")


def boot_and_join(join_ms: int) -> Prediction:
    return Prediction(_Rig("esp32", "wifi").board.boot_s + join_ms / 1e3, NETWORK_TIME_UNCERTAINTY)


def tls_handshake() -> Prediction:
    rig, clock = _Rig("esp32", "wifi"), Clock()
    tcp = _tcp(clock, rig)
    tls = Tls(clock, tcp, TLS, tcp.retry, clock.after, handshake_s(rig.board))
    tls.reset()
    tls.send(True, 0, arrived=lambda: None, lost=lambda reason: None, again=False)
    clock.run()
    return Prediction(clock.now, rig.spreads["join"])


def _total(*parts: tuple[float, Prediction]) -> Prediction:
    """So many of each part. As in a run's range, they all err the same way."""
    total = sum(times * part.value for times, part in parts)
    spread = sum(times * part.value * part.uncertainty for times, part in parts)
    return Prediction(total, spread / total)


def thread_downlink(payload_bytes: int) -> Prediction:
    rig = _Rig("nrf52840", "802.15.4")
    radio, powers = rig.radio, rig.meter.powers
    packet_bytes = radio.header_bytes["mqtt-sn"] + payload_bytes
    polls_j = len(radio.frames(packet_bytes)) * powers.sender_j(radio.sleepy_listening().fetch)
    return rig.charge(polls_j + powers.receiver_j(radio.packet(packet_bytes, up=False)), "rx")


def thread_sensor(payload_bytes: int, period_s: int, poll_s: int) -> Prediction:
    rig = _Rig("nrf52840", "802.15.4")
    report = rig.radio.packet(rig.radio.header_bytes["mqtt-sn"] + payload_bytes, up=True)
    return _total(
        (1, board_figure("nrf52840", "sleep_a")),
        (1 / period_s, rig.charge(rig.meter.powers.sender_j(report), "tx")),
        (1 / poll_s, wake_up("nrf52840", "802.15.4")),
    )


def ble_idle(interval_us: int) -> Prediction:
    events = (1e6 / interval_us, wake_up("nrf52840", "ble"))
    return _total((1, board_figure("nrf52840", "sleep_a")), events)


def wifi_join(board: str, join_ms: int = 0) -> Prediction:
    """With a publish. Without a time, it joins in the catalogue's."""
    join_ms = join_ms or round(1e3 * Catalogue.bundled().board(board).radios["wifi"].join_s)
    return _total((1, joining(join_ms, board)), (1, wifi_publish(board)))


def wifi_wake(board: str, join_ms: int = 0) -> Prediction:
    rig = _Rig(board, "wifi")
    boot = rig.charge(rig.board.boot_s * rig.meter.powers.active_w, "join")
    return _total((1, boot), (1, wifi_join(board, join_ms)))


def wifi_sensor(board: str, period_ms: int) -> Prediction:
    return _total((1, board_figure(board, "deep_sleep_a")), (1e3 / period_ms, wifi_wake(board)))


def lora_uplink(payload_bytes: int) -> Prediction:
    rig, uplink = _Rig("stm32wl55", "lorawan"), LoRaWan(retries=1).packet(payload_bytes, up=True)
    return rig.charge(rig.meter.powers.sender_j(uplink), "tx")

"""The lwIP port on the host, in each way that lwIP can be run, against a scripted broker."""

import random
import re
import subprocess
from itertools import pairwise

import pytest

from tests.firmware.ports.bench import INCLUDES, PUBACK, Bench, build_bench, packet, publish
from tests.firmware.ports.stacks import PORT, needs_stacks
from tests.firmware.toolchains import needs_host_compiler

pytestmark = [needs_stacks, needs_host_compiler]
WAYS = {
    "no system": ["NO_SYS=1", "LWIP_ALTCP=1", "LWIP_DNS=1"],
    "core locking": ["NO_SYS=0", "LWIP_TCPIP_CORE_LOCKING=1"],
    "messages to the core": ["NO_SYS=0", "LWIP_TCPIP_CORE_LOCKING=0", "LWIP_DNS=1"],
}
UNAVAILABLE, BAD_PASSWORD, REFUSED_SUBSCRIPTION = 3, 4, 0x80
RETAINED, QOS_1 = 1, 2


def message(size, order=b"-"):
    return (order + random.Random(size).randbytes(size))[:size]


def check_cut_packets_arrive_whole(bench):
    bench.admit()
    short = publish(message(130))
    for cut in range(1, 12):  # in the length, the topic and the payload
        bench.send(short[:cut], short[cut:])
        assert bench.received() == message(130)
    sizes = [0, 1, 121, 122, 538, 1024, 7, 1024, 1024]  # in all, more than TCP's window
    stream = b"".join(publish(message(size)) for size in sizes)
    bench.send(*(stream[at : at + 333] for at in range(0, len(stream), 333)))
    assert [bench.received() for _ in sizes] == [message(size) for size in sizes]


def check_retained_and_oversized_messages_are_dropped(bench):
    bench.admit()
    bench.send(publish(message(200), flags=RETAINED), *[publish(message(3000))] * 2)
    bench.send(publish(b"-fresh"))
    assert bench.received() == b"-fresh"


def check_it_keeps_to_the_granted_qos_and_sends_its_last_message(bench):
    bench.admit(qos=1)
    bench.send(publish(b"quit", flags=QOS_1, packet_id=b"id"))
    bench.expect(packet(PUBACK, b"id") + publish(b"quit", b"to/1", QOS_1, b"\0\3"))
    bench.send(packet(PUBACK, b"\0\3"))
    assert "finished" in bench.remaining("report")[-1]


def check_a_flood_loses_whole_messages_and_counts_them(bench):
    bench.admit()
    flood = message(647, b"f")  # 16 packets would fill TCP and the ring to the last byte
    bench.send(publish(flood))
    sent = 40 - int(bench.next("dropped"))
    bench.expect(publish(flood, b"to/1") * sent)
    bench.send(publish(b"echo"))
    bench.expect(publish(b"echo", b"to/1"))
    assert sent >= 2


def check_the_stack_runs_during_a_computation(bench):
    bench.admit()
    bench.send(publish(b"compute"))
    assert bench.received() == b"compute"
    bench.send(publish(b"echo"))
    bench.expect(publish(b"echo", b"to/1"))


def check_it_backs_off_and_subscribes_again(bench):
    bench.admit()
    bench.send(publish(b"-whole") + publish(b"-torn")[:-2])
    assert bench.received() == b"-whole"
    bench.hang_up()
    bench.answer_login(UNAVAILABLE)
    bench.answer_login(UNAVAILABLE)
    bench.admit()
    bench.send(publish(b"-next"))
    assert bench.received() == b"-next"
    times_ms = [int(bench.next("accepted")) for _ in range(4)]
    gaps_ms = [later - earlier for earlier, later in pairwise(times_ms)]
    assert all(gap >= least for gap, least in zip(gaps_ms, [250, 500, 1000], strict=True))
    said = [bench.next("report").split()[0] for _ in range(3)]
    assert said == ["Connected", "No", "Connected"]


def check_it_can_be_closed_and_opened_again(bench):
    bench.admit()
    bench.send(publish(b"reopen"))
    bench.next("saved")
    bench.next("closed")
    bench.admit()


def check_a_refused_login_ends_it(bench):
    bench.answer_login(BAD_PASSWORD)
    assert "username and password" in bench.remaining("report")[-1]
    assert bench.remaining("saved") and bench.remaining("online") == ["0"]


def check_a_refused_subscription_ends_it(bench):
    bench.answer_login(0)
    bench.answer_subscription(1, REFUSED_SUBSCRIPTION)
    assert "ACL" in bench.remaining("report")[-1]
    assert bench.remaining("saved") and bench.remaining("online") == ["0"]


# One test for each build, or each of pytest's workers would repeat the builds.
@pytest.mark.parametrize("options", WAYS.values(), ids=WAYS)
def test_the_port(options, tmp_path):
    program = build_bench(tmp_path, options)
    host = "broker.test" if "LWIP_DNS=1" in options else "127.0.0.1"
    for check in [
        check_cut_packets_arrive_whole,
        check_retained_and_oversized_messages_are_dropped,
        check_it_keeps_to_the_granted_qos_and_sends_its_last_message,
        check_a_flood_loses_whole_messages_and_counts_them,
        check_the_stack_runs_during_a_computation,
        check_it_backs_off_and_subscribes_again,
        check_it_can_be_closed_and_opened_again,
        check_a_refused_login_ends_it,
        check_a_refused_subscription_ends_it,
    ]:
        with Bench(program, host) as bench:
            check(bench)

    faults = {("", 1024): "Set `host`", (host, 1025): "PDSGD_LARGEST_PAYLOAD_BYTES"}
    if "LWIP_DNS=1" not in options:
        faults["broker.test", 1024] = "LWIP_DNS"
    for arguments, cure in faults.items():
        with Bench(program, *arguments) as bench:
            assert cure in bench.remaining("report")[-1]


def test_options_that_are_too_small_fail_the_build_with_their_cure(tmp_path):
    def errors(**options):
        lines = [f"#define {name} {value}\n" for name, value in options.items()]
        (tmp_path / "lwipopts.h").write_text("".join(lines))
        flags = [f"-I{tmp_path}", *INCLUDES, "-DPDSGD_LARGEST_PAYLOAD_BYTES=2000"]
        built = subprocess.run(["cc", "-E", *flags, PORT / "session.c"], capture_output=True)
        return set(re.findall(r'error: #error "In lwipopts.h, raise (\w+)', built.stderr.decode()))

    least = {
        "MQTT_OUTPUT_RINGBUF_SIZE": 4256,
        "MQTT_VAR_HEADER_BUFFER_LEN": 128,
        "MQTT_REQ_MAX_IN_FLIGHT": 16,
        "TCP_WND": 2664,
        "MEM_SIZE": 8512,
        "MEMP_NUM_SYS_TIMEOUT": "LWIP_NUM_SYS_TIMEOUT_INTERNAL + 1",
    }
    assert errors(**least) == set()
    for name, value in least.items():
        assert errors(**least | {name: f"({value} - 1)"}) == {name}

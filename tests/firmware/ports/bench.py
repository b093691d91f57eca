"""Builds the program in host/, and plays its broker byte by byte, from the MQTT 3.1.1 standard."""

import subprocess
import threading
from pathlib import Path
from queue import SimpleQueue

from firmware_sim.compiled.cross import FIRMWARE
from tests.clocks import HUNG_S
from tests.firmware.ports.stacks import LWIP, PORT
from tests.firmware.toolchains import STRICT, run

BENCH = Path(__file__).with_name("host")
UNIX = LWIP / "port" if (LWIP / "port").is_dir() else LWIP / "contrib/ports/unix/port"
INCLUDES = [f"-I{FIRMWARE / 'include'}", f"-I{PORT / 'include'}"]
INCLUDES += [f"-isystem{LWIP / 'src/include'}", f"-isystem{UNIX / 'include'}"]
CONNECT, CONNACK, PUBLISH, PUBACK, SUBSCRIBE, SUBACK = 0x10, 0x20, 0x30, 0x40, 0x82, 0x90
_STACK = """core/init core/def core/inet_chksum core/ip core/mem core/memp core/netif core/pbuf
    core/timeouts core/tcp core/tcp_in core/tcp_out core/udp core/dns core/altcp core/altcp_tcp
    core/ipv4/ip4 core/ipv4/ip4_addr api/tcpip apps/mqtt/mqtt"""


def build_bench(folder, options):
    flags = ["-fsanitize=address", f"-I{BENCH}", *INCLUDES, *(f"-D{each}" for each in options)]
    stack = [UNIX / "sys_arch.c", *(LWIP / f"src/{name}.c" for name in _STACK.split())]
    # As one file, lwIP compiles much sooner.
    (folder / "stack.c").write_text("".join(f'#include "{path}"\n' for path in stack))
    run("cc", *flags, "-w", "-c", folder / "stack.c", "-o", folder / "stack.o")
    ours = [*PORT.glob("*.c"), PORT / "../posix/status.c", *BENCH.glob("*.c"), folder / "stack.o"]
    run("cc", *flags, *STRICT, "-Wno-unused-parameter", *ours, "-pthread", "-o", folder / "bench")
    return folder / "bench"


def packet(first_byte, body):
    length, digits = len(body), []
    while length > 127:
        length, digit = divmod(length, 128)
        digits.append(128 + digit)
    return bytes([first_byte, *digits, length]) + body


def string(text):
    return len(text).to_bytes(2) + text


def publish(payload, topic=b"to/0", flags=0, packet_id=b""):
    return packet(PUBLISH | flags, string(topic) + packet_id + payload)


class Bench(subprocess.Popen):
    def __init__(self, program, host="127.0.0.1", largest_payload_bytes=1024):
        command = [program, host, str(largest_payload_bytes)]
        super().__init__(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        words = ["accepted", "heard", "closed", "received", "online", "saved", "report", "dropped"]
        self._lines = {word: SimpleQueue() for word in words}
        self._heard = b""
        self._reader = threading.Thread(target=self._sort_lines)
        self._reader.start()

    def _sort_lines(self):
        for line in self.stdout:
            word, _, rest = line.rstrip("\n").partition(" ")
            self._lines.get(word, self._lines["report"]).put(rest)
        for lines in self._lines.values():
            lines.put(None)

    def next(self, word):
        """The rest of the next line that starts with this word."""
        rest = self._lines[word].get(timeout=HUNG_S)
        assert rest is not None, f"the bench ended, with no `{word}`"
        return rest

    def remaining(self, word):
        return list(iter(lambda: self._lines[word].get(timeout=HUNG_S), None))

    def received(self):
        return bytes.fromhex(self.next("received"))

    def send(self, *segments):
        print(*(f"send {each.hex()}" for each in segments), sep="\n", file=self.stdin, flush=True)

    def hang_up(self):
        print("close", file=self.stdin, flush=True)

    def read(self, count):
        while len(self._heard) < count:
            self._heard += bytes.fromhex(self.next("heard"))
        taken, self._heard = self._heard[:count], self._heard[count:]
        return taken

    def expect(self, wanted):
        assert self.read(len(wanted)) == wanted

    def answer_login(self, code):
        """With a clean session, a keep-alive of 60 s, and no will."""
        login = b"".join(map(string, [b"node", b"ann", b"sesame"]))
        self.expect(packet(CONNECT, string(b"MQTT") + bytes([4, 0b1100_0010, 0, 60]) + login))
        self.send(packet(CONNACK, bytes([0, code])))

    def answer_subscription(self, number, code):
        topic = [b"to/0", b"from/1/0"][number - 1]
        self.expect(packet(SUBSCRIBE, number.to_bytes(2) + string(topic) + bytes([1])))
        self.send(packet(SUBACK, number.to_bytes(2) + bytes([code])))

    def admit(self, qos=0):
        assert self.next("online") == "0"
        self.answer_login(0)
        self.answer_subscription(1, qos)
        self.answer_subscription(2, 1)
        assert self.next("online") == "1"

    def __exit__(self, *details):
        self.kill()
        self._reader.join()
        super().__exit__(*details)

"""The options of the commands that join a real broker."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING

from pdsgd_core.errors import InputError

if TYPE_CHECKING:
    from pdsgd.jobs.connected.broker import Broker

_CREDENTIALS = {
    "username": ("NAME", "the password comes from $PDSGD_MQTT_PASSWORD, or --password-file"),
    "password_file": ("FILE", "holds the password on its first line"),
    "ca_file": ("FILE", "a private CA certificate, in PEM (default: the system's)"),
    "cert_file": ("FILE", "a client certificate, in PEM"),
    "key_file": ("FILE", "that certificate's private key"),
    "alpn": ("NAME", "a protocol to offer by TLS ALPN, such as x-amzn-mqtt-ca"),
}


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ArgumentTypeError(f"give a number above 0, not {text}")
    return float(text)


def add_telemetry_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--telemetry", action="store_true", help="publish each node's health as JSON"
    )


def add_broker_options(parser: ArgumentParser, required: bool, note: str | None = None) -> None:
    group = parser.add_argument_group("broker", note)
    group.add_argument(
        "--broker", required=required, metavar="URL", help="mqtt://HOST:PORT, or mqtts, ws or wss"
    )
    for name, (metavar, meaning) in _CREDENTIALS.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=meaning)


def given_broker(options: Namespace) -> "Broker | None":
    if options.broker is None and not any(getattr(options, name) for name in _CREDENTIALS):
        return None
    return required_broker(options)


def required_broker(options: Namespace) -> "Broker":
    from pdsgd.jobs.connected.broker import Broker

    if options.broker is None:
        raise InputError("Logins and TLS are for a broker of your own. Give --broker too.")
    return Broker(options.broker, **{name: getattr(options, name) for name in _CREDENTIALS})

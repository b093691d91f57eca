"""The arrays that hold the kernel's whole state. Links between records are indices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any
NOBODY = -1


def _record(**kinds: type) -> np.dtype[Any]:
    return np.dtype(list(kinds.items()), align=True)


# A gateway's channel. Its stations are numbered in a row, with the gateway last.
CELL = _record(
    first_station=int,
    nodes=int,
    path_loss_exponent=float,
    retries=int,
    retries_when_busy=bool,
    fetches=int,  # the most polls for one frame to a sleepy node
    polls_time_out=bool,
    wake_interval_s=float,
    first_on_air=int,
    datagrams=int,  # under way
    polls_scheduled=bool,
)

STATION = _record(
    cell=int,
    x_m=float,
    y_m=float,
    range_m=float,
    polls=bool,
    # It works on one job, and the others queue.
    job=int,
    first_waiting=int,
    last_waiting=int,
    ready_s=float,  # the end of the gap after its last frame
    deaf_until_s=float,  # while sending, and in the TX-to-RX turnaround
    locked_until_s=float,  # on a frame for itself
    # The frame that it has on the air, with the powers that the addressee gets.
    next_on_air=int,
    addressee=int,
    started_s=float,
    signal=float,
    interference=float,
    intact=float,  # the chance that no bit has been corrupted
    intact_at_s=float,
)

# A datagram on one hop. The job with a node's own number is its idle poll, or its poll after a
# timeout. The job with a gateway's number is the timer that starts idle polls.
JOB = _record(
    sender=int,
    receiver=int,
    stream=int,
    draws=int,
    frames=int,
    first_bytes=int,
    middle_bytes=int,
    last_bytes=int,
    fetched=bool,  # the receiver sleeps, and polls for each frame
    forward=float,  # the chances of a frame, the last frame and an ACK, with no interference
    forward_last=float,
    back=float,
    expires_s=float,  # unless its first frame has been tried by then
    step=int,
    due_s=float,
    next_waiting=int,
    frame=int,
    polling=bool,
    through=bool,  # this frame has arrived, whether or not its sender knows
    backoffs=int,
    tries=int,
    fetches=int,
    fetched_again=bool,
    awaited_from_s=float,
    timeouts=int,  # of this frame's polls
    timed_out=bool,  # so the receiver is not listening, and its own job polls again
    failure=int,
)

# Measured links, in the order of their keys: sender * stations + receiver.
LINK = _record(key=int, power=float)

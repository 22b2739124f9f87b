#!/usr/bin/env python3
"""A codec behind the line protocol of `mcxcheck fuzz`.

Put calls to your own codec in `decode` and `encode`, and keep `main`.
This one knows one message:

    mcxcheck fuzz --target 'python3 adapter.py' --only 'GROUP CALL PROBE'
"""

import sys


class Malformed(Exception):
    """The codec's own error. Any other exception is a crash, and is reported as one."""


def decode(data: bytes) -> bytes:
    """Returns the group ID of an MCVideo GROUP CALL PROBE."""
    end = 4 + int.from_bytes(data[2:4], "big")
    if data[:2] != b"\x16\x81" or not 4 < end <= len(data):
        raise Malformed
    # It has no optional elements, so whatever follows is unknown and can be ignored.
    return data[4:end]


def encode(group_id: bytes) -> bytes:
    return b"\x16\x81" + len(group_id).to_bytes(2, "big") + group_id


def main() -> None:
    for line in sys.stdin:
        try:
            answer = encode(decode(bytes.fromhex(line))).hex()
        except Malformed:
            answer = "reject"
        # Without the flush, the answer would stay in a buffer and count as a hang.
        print(answer, flush=True)


if __name__ == "__main__":
    main()

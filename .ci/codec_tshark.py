#!/usr/bin/env python3
"""Compares `mcxcheck decode` with tshark, field by field, on the fuzzer's ordinary valid cases.

tshark alone knows only the RTCP header. With --dissector it also loads the Lua files of
Alea-SRL/MCPTT-Wireshark-Dissector from that folder, and all families are compared.
"""

import argparse
import json
import re
import struct
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

Json = dict[str, Any]

# The last word of a field's name in tshark, without a service's name, and our key for it.
KEYS = {
    "group_id": "group_id",
    "call_identifier": "call_id",
    "call_type": "call_type",
    "refresh_interval": "refresh_ms",
    "call_start_time": "start_ms",
    "last_call_type_change_time": "last_change_ms",
    "sdp": "sdp",
    "originating_user_id": "originator",
    "last_user_to_change_call_type": "last_change_user",
    "confirm_mode_indication": "confirm_mode",
    "probe_response": "probe_response",
    "sending_user_id": "sender",
    "commencement_mode": "mode",
    "caller_user_id": "caller",
    "callee_user_id": "callee",
    "user_location": "location",
    "reason": "reason",
    "organization_name": "organization",
    "remote_push_requester_id": "requester",
    "remote_push_originator_id": "originator",
    "remote_push_recipient_user_id": "recipient",
    "remote_push_recipient__group_id": "group_id",
    "source_type": "source_type",
    "video_information": "source_id",
    "push_result": "result",
    "push_request_notifier": "notifier",
    "push_request_notification_recipient": "notification_recipient",
    "datetime": "time_ms",
    "conversation_id": "conversation_id",
    "message_id": "message_id",
    "disposition_request_type": "disposition",
    "disposition_request_type_fd": "disposition",
    "mandatory_download": "mandatory_download",
    "sender_id": "sender",
    "recipient_id": "recipient",
    "in_reply_to_message_id": "in_reply_to",
    "application_id": "application_id",
    "extended_application_id": "extended_application_id",
    "application_metadata_container": "application_metadata",
    "metadata": "metadata",
    "payload_id": "payload_id",
    "payload_sequence_number": "sequence_number",
    "message_type": "message_type",
    "payload_algorithm": "algorithm",
    "protected_payload": "ciphertext",
    "mikey_sakke_i_message": "i_message",
    "iv": "iv",
    "dppk-id": "key_id",
    "txprio": "priority",
    "duration": "duration_ms",
    "rejphrase": "phrase",
    "rejcause": "cause",
    "revcause": "cause",
    "queue": "position",
    "queueprio": "priority",
    "grantedid": "granted_party",
    "reqperm": "permission",
    "userid": "user_id",
    "queuesize": "queue_size",
    "sequence": "sequence_number",
    "queuedid": "queued_user_id",
    "indicator": "indicator",
    "audio_ssrc": "audio_ssrc",
    "functional_alias": "functional_alias",
    "ackreq": "ack_required",
    "identifier": "ssrc",
    "length_check": "length",
}
NOT_COMPARED = {"format", "protocol", "name", "type", "track_info", "ciphertext_iei"}
UNREAD_TYPES = {
    "mcvideo": ("EMERGENCY END", "ALERT CANCEL", "ALERT CANCEL ACK"),
    "mcdata": ("FD NOTIFICATION", "FD NETWORK NOTIFICATION", "RELEASE", "RESPONSE", "TERMINATION"),
}
READ_PROTECTED = ("PAYLOAD", "SDS NOTIFICATION", "FD NOTIFICATION")
UNEXPLAINED = "differ for no known reason"


class Seen(NamedTuple):
    """One field as tshark shows it."""

    raw: str
    show: str
    line: str


def run(*command: object) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, capture_output=True, text=True, check=False).stdout


def ordinary_cases(mcxcheck: str, family: str, only: str) -> list[tuple[bytes, Json]]:
    with tempfile.TemporaryDirectory() as folder:
        run(mcxcheck, "fuzz", "--as", family, "--only", only, "--cases", 4000, "--corpus", folder)
        inputs = sorted({path.read_bytes() for path in Path(folder).iterdir()})
    decoded = (
        (data, json.loads(run(mcxcheck, "decode", "--json", "--as", family, data.hex())))
        for data in inputs
        if len(data) < 1400
    )
    return [(data, it) for data, it in decoded if not {"error", "notes", "form"} & it.keys()]


def dissect(datagrams: list[bytes], port: int, dissector: Path | None) -> list[ET.Element]:
    capture = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101)
    for data in datagrams:
        ip = struct.pack("!BBHIBBH8s", 0x45, 0, 28 + len(data), 0, 255, 17, 0, b"\x7f\0\0\1" * 2)
        frame = ip + struct.pack("!HHHH", port, port, 8 + len(data), 0) + data
        capture += struct.pack("<IIII", 0, 0, len(frame), len(frame)) + frame
    command = ["tshark", "-n", "-r", "-", "-T", "pdml", "-d", "udp.port==5005,rtcp"]
    if dissector:
        command += [f"-Xlua_script:{name}.lua" for name in ("mcdata", "monp", "mcvideo")]
    done = subprocess.run(command, input=capture, capture_output=True, check=True, cwd=dissector)
    return ET.fromstring(done.stdout[done.stdout.index(b"<?xml") :]).findall("packet")


def values(item: object, key: str = "") -> Iterator[tuple[str, object]]:
    """Every value of a decoded message, under its innermost telling key."""
    if isinstance(item, dict):
        for inner, value in item.items():
            if inner not in NOT_COMPARED:
                yield from values(value, key if inner in ("text", "hex") else inner)
    elif isinstance(item, list):
        for value in item:
            yield from values(value, key)
    elif item is not False and item != "":
        yield key, item


def seen_in(packet: ET.Element) -> dict[str, list[Seen]]:
    seen = defaultdict(list)
    for field in packet.iter("field"):
        name = field.get("name", "").lower()
        word = re.sub("mcptt_|mcvideo_", "", name.rsplit(".", 1)[-1])
        key = "payloads" if word.startswith("content_") else KEYS.get(word)
        if word == "content_location":
            field.set("value", "".join(part.get("value", "") for part in field))
        if key and name.startswith(("monp", "mcdata", "mcvideo", "rtcp")):
            seen[key].append(Seen(*(field.get(it, "") for it in ("value", "show", "showname"))))
    return seen


def agrees(key: str, ours: object, theirs: Seen) -> bool:
    if isinstance(ours, int):
        number = ours // 1000 if key.endswith("_ms") and key != "refresh_ms" else ours
        if key in ("confirm_mode", "probe_response"):
            return True
        return theirs.show == str(int(number)) or theirs.raw == f"{number:0{len(theirs.raw)}x}"
    text = str(ours)
    if key == "extended_application_id":
        return theirs.raw[2:] in (text, text.encode().hex())
    if key == "permission":
        return (text == "permitted") == (theirs.show in ("1", "True"))
    if key in ("cause", "algorithm", "message_type"):
        # The two tables word the same meanings differently.
        stems = (
            word[:5] for word in re.split("[ -]", text.lower()) if word not in ("end", "running")
        )
        return all(stem in theirs.line.lower() for stem in stems)
    is_named = re.search(rf": {re.escape(text)}( COMMENCEMENT MODE)? +\(", theirs.line) is not None
    return is_named or theirs.raw in (text.replace("-", ""), text.encode().hex())


def known_fault(message: Json, key: str, ours: object) -> str | None:
    """The fault or gap of the dissector that keeps it from showing this value as we do."""
    name, protocol = message["name"], message["protocol"]
    faults = {
        "does not read this type": name.endswith(UNREAD_TYPES.get(protocol, ()))
        or (name == "PROTECTED PAYLOAD" and not message["message_type"].endswith(READ_PROTECTED)),
        "reads 80 and 81 as decimal": key in ("confirm_mode", "probe_response"),
        "reads 16 octets of Application ID": "application_id" in message,
        "names notifications from the table of requests": key == "disposition"
        and name.endswith("NOTIFICATION"),
        "wants the sender tagged": name == "SDS OFF-NETWORK NOTIFICATION"
        and key in ("sender", "extended_application_id"),
        "does not read the group ID of short data": protocol == "mcdata" and "group_id" in message,
        "does not show interworking payloads": {"type": "INTERWORKING", "hex": ours}
        in message.get("payloads", []),
        "misreads the elements 9- and A-": name == "FD SIGNALLING PAYLOAD"
        and key in ("disposition", "mandatory_download"),
        "looks for elements inside their values": name == "NOTIFY VIDEO PUSH"
        and bool(set(" z{") & set(message.get("recipient", "") + message.get("group_id", ""))),
    }
    return next((fault for fault, applies in faults.items() if applies), None)


def compare(cases: list[tuple[bytes, Json]], port: int, dissector: Path | None) -> Counter[str]:
    tally: Counter[str] = Counter()
    packets = dissect([data for data, _ in cases], port, dissector)
    for (data, message), packet in zip(cases, packets, strict=True):
        seen = seen_in(packet)
        compared = [it for it in values(message) if dissector or it[0] == "ssrc"]
        if message["protocol"] == "rtcp":
            compared.append(("length", 1))
        for key, ours in compared:
            if any(agrees(key, ours, theirs) for theirs in seen[key]):
                tally["agree"] += 1
            elif fault := known_fault(message, key, ours):
                tally[f"differ, as it {fault}"] += 1
            else:
                tally[UNEXPLAINED] += 1
                print(f"{message['name']} {key}: {ours!r} against {seen[key]} in {data.hex()}")
    return tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mcxcheck")
    parser.add_argument("--dissector", type=Path)
    args = parser.parse_args()
    cases = ordinary_cases(args.mcxcheck, "rtcp", "mcvideo")
    tally = compare(cases, 5005, args.dissector)
    if args.dissector:
        monp = ordinary_cases(args.mcxcheck, "monp", "mcvideo,mcptt")
        monp += [(b"\x15" + d, it) for d, it in ordinary_cases(args.mcxcheck, "mcdata", "mcdata")]
        tally += compare(monp, 8809, args.dissector)
        cases += monp
    print(f"tshark on {len(cases)} messages; of their values:")
    for verdict, count in tally.most_common():
        print(f"{count:8} {verdict}")
    return 0 if tally["agree"] and not tally[UNEXPLAINED] else 1


if __name__ == "__main__":
    sys.exit(main())

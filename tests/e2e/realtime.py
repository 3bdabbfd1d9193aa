"""What the tests of the real-time engines share."""
import time

from harness import fly, side_by_side, tshark

DISK = {"propagation": "disk", "range": "100m", "rate": "10Mbps"}


def chain(length, **commands):
    """Nodes n0, n1 ... that under DISK hear only their neighbours, with the `run:` of those named."""
    return [{"name": f"n{index}", "position": [80 * index, 0, 10], "run": commands.get(f"n{index}", [])}
            for index in range(length)]


def fly_together(tmp_path, scenarios, engine="air"):
    """The results of scenarios that ran at the same time."""
    named = {str(number): scenario for number, scenario in enumerate(scenarios)}
    return list(side_by_side(tmp_path, lambda folder, name: fly(folder, named[name], engine), named).values())


def bad_frames(capture):
    """tshark's lines for frames that are malformed, have a wrong checksum, or exceed the MTU."""
    assert capture.stat().st_size > 24, "the capture is empty"
    checks = [f"-o{protocol}.check_checksum:TRUE" for protocol in ("ip", "udp", "tcp")]
    wrong = [f"{protocol}.checksum.status == 0" for protocol in ("ip", "udp", "tcp", "icmp", "icmpv6")]
    return tshark(capture, *checks, "-Y", " || ".join(["_ws.malformed", "frame.len > 1514", *wrong]))


def log(result, node, name="run1.log"):
    return (result.folder / "nodes" / node / name).read_text()


def wait_until(condition, timeout=30):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)

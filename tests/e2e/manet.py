"""Flies bench/manet.yaml, the workload for which ns-2's and ns-3's delivery is known."""
import subprocess
import sys

from harness import ROOT, fly


def manet_delivery(folder, routing, seed):
    """The share of packets delivered on the flights of that seed. `routing` is YAML text."""
    trace = folder / f"manet{seed}.ns_movements"
    command = [sys.executable, ROOT / "bench" / "rwp_trace.py", "50", "120", "30", str(seed)]
    trace.write_bytes(subprocess.check_output(command))
    result = fly(folder, ROOT / "bench" / "manet.yaml", "sim", "--seed", seed, "--set", f"routing={routing}",
                 "--set", f"nodes.uav.trace={trace}")
    assert result.metrics["sent"] == 1900
    return result.metrics["pdr"]

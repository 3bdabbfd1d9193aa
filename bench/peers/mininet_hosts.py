"""mininet_hosts.py COUNT: brings that many Mininet hosts up on one bridge, and takes them down again.

Run it in a network namespace of its own, where Mininet makes the bridge.
"""
import importlib
import sys


def main() -> None:
    net, nodelib, topo = (importlib.import_module(f"mininet.{name}") for name in ("net", "nodelib", "topo"))
    net.Mininet.inited = True  # or it would raise limits of the whole host
    network = net.Mininet(topo.SingleSwitchTopo(int(sys.argv[1])), switch=nodelib.LinuxBridge,
                          controller=None)
    network.start()
    print(f"hosts={len(network.hosts)}")
    network.stop()


if __name__ == "__main__":
    main()

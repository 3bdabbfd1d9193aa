# `make test-slurm` checks sweeps against a real Slurm. The cluster lives in namespaces of its own, which
# have only a loopback device and end with the test.

.PHONY: test-slurm
test-slurm: all
	@scripts/need-packages slurm-wlm munge iproute2 python3-pytest python3-yaml
	$(SUDO) unshare --net --uts --pid --mount-proc --fork --kill-child \
		env PYTHONPATH=tests/e2e /usr/bin/python3 -B -m pytest -q tests/slurm

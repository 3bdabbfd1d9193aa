# `make test-long` runs the checks that take too long for `make test`: about 35 minutes.

.PHONY: test-long
test-long: all test-packages
	$(SUDO) env PYTHONPATH=tests/e2e /usr/bin/python3 -B -m pytest -q $(PYTEST_FLAGS) tests/long

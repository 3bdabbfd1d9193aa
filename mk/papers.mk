# `make papers` runs every sweep under scenarios/papers into PAPERS_OUT, and resumes where it stopped.
# `make papers PAPERS=spa` runs one paper's. Sweeps on a real-time engine need root.

PAPERS ?= $(notdir $(wildcard scenarios/papers/*))
PAPERS_OUT ?= runs/papers
PAPER_SWEEPS = $(foreach paper,$(PAPERS),$(wildcard scenarios/papers/$(paper)/*.sweep.yaml))

.PHONY: papers
papers: all
	@set -e; for sweep in $(PAPER_SWEEPS); do \
		name=$${sweep#scenarios/papers/}; \
		sudo=; if grep -q '^engine: air' $$sweep; then sudo='$(SUDO)'; fi; \
		$$sudo build/emud sweep $$sweep --out $(PAPERS_OUT)/$${name%.sweep.yaml} $(SWEEP_FLAGS); \
	done

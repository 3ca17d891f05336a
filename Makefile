BIN := .venv/bin

MODEL ?= models/me.bsm
PARADIGM ?= imagery
RECORDINGS ?= $(wildcard recordings/*.bdf)
DATA ?= ../shared/data

.PHONY: help demo test lint soak bench accuracy test-arm train deploy logs setup-demo setup-test

help:
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 12

demo: setup-demo ## the whole product on a synthetic wearer; ARGS=--imagery or --scan shows another way in
	@$(BIN)/brainswitch demo $(ARGS)

test: setup-test ## the tests
	$(BIN)/pytest -q -n 3 --dist loadfile $(ARGS)

lint: setup-test ## ruff, mypy and the import layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

soak: setup-test ## the whole conversation under 10,000 seeded faults
	PYTHONPATH=tests $(BIN)/python -m soak.harness

bench: setup-test ## speed and memory, beside the usual libraries
	$(BIN)/python benchmarks/speed.py $(ARGS)
	$(BIN)/python benchmarks/flashing.py

accuracy: setup-test ## the quality gate, verdicts and interactions on the real EEG in DATA
	$(BIN)/python benchmarks/honesty.py "$(DATA)"
	$(BIN)/python benchmarks/interaction.py "$(DATA)"
	$(BIN)/python benchmarks/sensitivity.py "$(DATA)"
	$(BIN)/python benchmarks/fast_switch.py "$(DATA)"
	$(BIN)/python benchmarks/published.py "$(DATA)"

test-arm: setup-test ## the runtime on an emulated 64-bit ARM
	scripts/test-arm

train: setup-demo ## RECORDINGS to MODEL, with PARADIGM and any ARGS
	$(BIN)/brainswitch train $(or $(RECORDINGS),$(error Calibrate first, or give RECORDINGS=FILES)) \
		--paradigm "$(PARADIGM)" --out "$(MODEL)" $(ARGS)

deploy: setup-demo ## MODEL to TO, which is user@host or a folder
	$(BIN)/brainswitch deploy "$(MODEL)" --to "$(or $(TO),$(error Give TO=user@host))" $(ARGS)

logs: ## follow the service's log on TO
	ssh -t -- "$(or $(TO),$(error Give TO=user@host))" journalctl -u brainswitch -f

setup-demo setup-test:
	@scripts/setup $(@:setup-%=%)

GO ?= go
PREFIX ?= /usr/local
# Only bash expands the ~ in PREFIX=~/.local.
override PREFIX := $(patsubst ~/%,$(HOME)/%,$(PREFIX))
VERSION ?= $(or $(patsubst v%,%,$(shell git describe --tags --dirty 2>/dev/null)),0.2.0-dev)
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64
# The race detector needs a C compiler.
RACE ?= $(if $(filter 1,$(shell $(GO) env CGO_ENABLED)),-race)

BUILD = CGO_ENABLED=0 $(GO) build -trimpath -ldflags '-s -w -X main.version=$(VERSION)'
SIMULATE = $(GO) run ./bench/cmd/simulate
# Verbose, so that a skipped test shows and says why, but without the lines of those that pass.
TEST = $(GO) test -pgo off -v -timeout 40m
BRIEFLY = grep --line-buffered -Ev '^ *(=== |--- PASS|PASS$$)|no test files|no tests to run'

SHELL = bash
.SHELLFLAGS = -e -o pipefail -c
.DELETE_ON_ERROR:
.PHONY: build demo test test-long golden test-real test-readers lint bench bench-docs pgo install dist testdata clean

build:
	$(BUILD) -o bin/endflow ./cmd/endflow

demo: build
	mkdir -p demo
	bin/endflow assemble testdata/demo/cell.bam --genome testdata/demo/genome.fa.gz -o demo/cell.gtf
	head -n 3 demo/cell.gtf

# The race detector makes tests ten times as slow, so here it watches only the engine and one run of each command.
test:
	$(TEST) -skip '^TestReal' ./... | $(BRIEFLY)
	$(TEST) $(RACE) ./stage | $(BRIEFLY)
	$(TEST) $(RACE) -run '^TestGolden$$/threads=3' ./cmd/endflow | $(BRIEFLY)

test-long:
	$(TEST) $(RACE) -tags slow -skip '^TestReal' ./... | $(BRIEFLY)
	$(TEST) -tags purego ./formats/bgzf/... ./algo/internal/simd ./algo/internal/splice ./pipeline/internal/oligo | $(BRIEFLY)

# Rewrites testdata/golden, after a change that is meant to alter the output.
golden:
	$(GO) test -pgo off ./cmd/endflow -run '^TestGolden$$' -update

test-real:
	@test -d "$(DATA)" || { echo "usage: make test-real DATA=FOLDER (docs/development.md says what it holds)"; exit 2; }
	ENDFLOW_DATA="$$(cd "$(DATA)" && pwd)" $(TEST) -run '^TestReal' ./... | $(BRIEFLY)

test-readers:
	$(TEST) -tags readers -run '^TestReaders' ./cmd/endflow | $(BRIEFLY)

lint:
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "not formatted: $$unformatted"; exit 1; }
	$(GO) vet -tags slow,readers ./...
	golangci-lint run

# make bench READS=sorted.bam GENOME=genome.fa measures your own data in place of a simulated cell.
SIMULATED = bin/bench/cell.bam
READS ?= $(SIMULATED)
GENOME ?= $(if $(filter $(SIMULATED),$(READS)),bin/bench/genome.fa)
THREADS ?= 2
COUNT ?= 6
COMPARE = $(GO) run ./bench/cmd/compare -p $(THREADS) -count $(COUNT) -genome "$(GENOME)"

$(SIMULATED):
	mkdir -p $(@D)
	$(SIMULATE) -genes 2000 -fragments 600000 -format bam -genome $(@D)/genome.fa >$@

bench: build $(READS)
	@$(COMPARE) "$(READS)"

bench-docs: build $(READS)
	@$(COMPARE) -docs docs "$(READS)"

# Records the profile that later builds are optimised for. Each folder in SETS holds reads.bam and genome.fa.
# A profile names its binary, so that is given without a folder.
pgo:
	@test -n "$(SETS)" || { echo 'usage: make pgo SETS="FOLDER..." (docs/development.md says which)'; exit 2; }
	scratch=$$(mktemp -d); trap 'rm -r "$$scratch"' EXIT; runs=0; \
	$(BUILD) -pgo off -o "$$scratch/endflow" ./cmd/endflow; \
	for set in $(SETS); do for guessing in --reads-only --reads-only=false; do \
		runs=$$((runs + 1)); \
		GODEBUG=asyncpreemptoff=1 ENDFLOW_PROFILE=$$scratch/$$runs "$$scratch/endflow" assemble --quiet $$guessing \
			"$$set/reads.bam" --genome "$$set/genome.fa" -o "$$scratch/out.gtf"; \
	done; done; \
	cd "$$scratch"; $(GO) tool pprof -proto -output "$(CURDIR)/cmd/endflow/default.pgo" endflow *.cpu

# $(call share,DIR) writes the manual page and the shell completions under DIR.
define share
mkdir -p "$(1)"/{man/man1,bash-completion/completions,zsh/site-functions,fish/vendor_completions.d}
bin/endflow manual >"$(1)/man/man1/endflow.1"
bin/endflow completion bash >"$(1)/bash-completion/completions/endflow"
bin/endflow completion zsh >"$(1)/zsh/site-functions/_endflow"
bin/endflow completion fish >"$(1)/fish/vendor_completions.d/endflow.fish"
endef

install: build
	install -d "$(DESTDIR)$(PREFIX)/bin"
	install bin/endflow "$(DESTDIR)$(PREFIX)/bin/endflow"
	$(call share,$(DESTDIR)$(PREFIX)/share)

dist: build
	rm -rf dist
	$(call share,dist/share)
	for platform in $(PLATFORMS); do \
		name=endflow-$(VERSION)-$$platform; \
		GOOS=$${platform%-*} GOARCH=$${platform#*-} $(BUILD) -o dist/$$name/endflow ./cmd/endflow; \
		cp -R dist/share $(wildcard README.md LICENSE docs) dist/$$name; \
		cp -R testdata/demo dist/$$name/demo; \
		tar -C dist -czf dist/$$name.tar.gz $$name; \
		rm -r dist/$$name; \
	done
	rm -r dist/share
	cd dist && $$(command -v sha256sum || echo shasum -a 256) *.tar.gz >SHA256SUMS

# Remakes the demo's simulated cell.
testdata:
	$(SIMULATE) -genes 30 -fragments 6000 -molecules 900 -format bam \
		-genome testdata/demo/genome.fa -truth testdata/demo/truth.bed >testdata/demo/cell.bam
	gzip -9nf testdata/demo/genome.fa

clean:
	rm -rf bin dist demo

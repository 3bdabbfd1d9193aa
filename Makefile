# make          build build/emud and build/emud-node
# make QUICK=1  the same without link-time optimisation, for editing; goes with any target
# make run      fly the bundled example
# make test     unit and end-to-end tests
# make lint     formatting, linters, warnings as errors
# Further targets (bench, fuzz, papers, install, deb) are in mk/.

VERSION := 0.2.0
MAKEFLAGS += $(if $(filter 0,$(MAKELEVEL)),-j$(shell nproc)) --no-print-directory
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.SECONDEXPANSION:

CFLAGS ?= -O2 -g -flto=auto
ifeq ($(QUICK),1)
OBJ := build/quick
override CFLAGS := $(filter-out -flto%,$(CFLAGS))
else
OBJ := build/obj
endif
# No fused multiply-add: a seed must give the same numbers on every processor.
PROJECT_FLAGS := -std=gnu11 -D_GNU_SOURCE -DEMUD_VERSION='"$(VERSION)"' -I. -Ibuild/gen \
	-isystem /usr/include/libnl3 -Wall -Wextra -ffp-contract=off -fno-math-errno
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
# The sanitized tests are many large programs, which the default linker is slow to link.
TEST_LINKER := $(if $(shell command -v ld.gold),-fuse-ld=gold)
EMUD_LIBS := -lnl-3 -lyaml -ljansson -lexpat -lz -lm -pthread
NODE_LIBS := -Wl,--as-needed -luv -ljansson -lm
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)

BUILD_PACKAGES := gcc libc6-dev libnl-3-dev libpcap-dev libuv1-dev libyaml-dev libjansson-dev \
	libexpat1-dev zlib1g-dev

files = $(if $(wildcard $(1)),$(sort $(shell find $(wildcard $(1)) -name '$(2)')))
SOURCES := $(call files,base topo node pcap emud,*.c)
MAINS := emud/cli/main.c node/host/main.c
LIBRARY := $(filter-out $(MAINS),$(SOURCES))
GENERATED := build/gen/protocol_list.h

# A feature's makefile may add to BUILD_PACKAGES, TEST_PACKAGES, LINT_PACKAGES, EMUD_LIBS, NODE_LIBS, GENERATED and
# ROWS with +=, and give install, uninstall and lint more prerequisites. Its name may sort anywhere, so the files
# of mk/ set these lists only with +=, and name them among prerequisites as $$(LIST), which is expanded last.
# Rows chosen in the environment are not added to.
ifeq ($(origin ROWS),environment)
override ROWS := $(ROWS)
endif
include $(sort $(wildcard mk/*.mk))

.PHONY: all run clean always
all: build/emud build/emud-node

run: all
	@scripts/need-packages iputils-ping
	$(SUDO) build/emud scenarios/search.yaml

clean:
	rm -rf build

build/packages: Makefile $(wildcard mk/*.mk)
	@scripts/need-packages $(BUILD_PACKAGES)
	@mkdir -p $(@D) && touch $@

# The table of protocols has a row for each descriptor under node/proto.
PROTOCOL_ROWS := $(patsubst %.c,build/gen/%.protocols,$(call files,node/proto,*.c))

build/gen/%.protocols: %.c scripts/list-protocols | build/packages
	@mkdir -p $(@D)
	@scripts/list-protocols $< $@ $(CC) $(PROJECT_FLAGS) $(CPPFLAGS)

build/gen/protocol_list.h: $(PROTOCOL_ROWS) always
	@mkdir -p $(@D)
	@LC_ALL=C sort $(PROTOCOL_ROWS) /dev/null >$@.new
	@cmp -s $@.new $@ && rm $@.new || mv $@.new $@

# The radio's loops over arrays are written for the vectoriser.
$(OBJ)/topo/radio/%.o: PROJECT_FLAGS += -ftree-vectorize -fno-trapping-math

$(OBJ)/%.o: %.c | build/packages $(GENERATED)
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(PROJECT_FLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@

build/san/%.o: %.c | build/packages $(GENERATED)
	@mkdir -p $(@D)
	@$(CC) $(PROJECT_FLAGS) $(SANITIZE) -MMD -MP -c $< -o $@

$(OBJ)/libemud.a: $(LIBRARY:%.c=$(OBJ)/%.o)
build/san/libemud.a: $(LIBRARY:%.c=build/san/%.o)
build/%/libemud.a:
	@rm -f $@ && $(AR) rcsT $@ $^

# Both builds make the same binaries, so BINARY.from records which folder of objects each was linked from.
if-switched = $(if $(filter $(OBJ),$(shell cat $(1).from 2>/dev/null)),,always)

# $(call link,LIBRARIES)
define link
	@echo "LD $@"
	@rm -f $@.from
	@$(CC) $(CFLAGS) $(LDFLAGS) $(filter %.o %.a,$^) $(1) -o $@
	@echo $(OBJ) >$@.from
endef

build/emud: $(OBJ)/emud/cli/main.o $(OBJ)/libemud.a $(call if-switched,build/emud)
	$(call link,$(EMUD_LIBS))

build/emud-node: $(OBJ)/node/host/main.o $(OBJ)/libemud.a $(call if-switched,build/emud-node)
	$(call link,$(NODE_LIBS))

-include $(shell find build -name '*.d' 2>/dev/null)

# make          builds build/lox
# make jit      builds build/jit/lox, which has a JIT (needs clang 19 or later)
# make test     runs the programs in tests/ and training/
# make supers   chooses the superinstructions again, from a profile of training/
#
# Switches of the generated code go in OPTIONS, and BUILD keeps such a variant apart:
#   make BUILD=build/trace OPTIONS=-DLOX_TRACE=1

BUILD ?= build
CFLAGS ?= -O2
OPTIONS ?=
WARNINGS ?= -Wall -Wextra
SUPERS = -n 120 --max-parts 4

# casegen is the one you name, or the one on PATH, or else it is built from this repository.
CARGO = cargo
MANIFEST = --manifest-path ../../Cargo.toml
CASEGEN ?= $(if $(shell command -v casegen),casegen,$(CARGO) run --quiet $(MANIFEST) --bin casegen --)

GEN = build/gen
GENERATED = $(addprefix $(GEN)/lox_,code.c code.h interp.h interp_tier2.h opcodes.h)
SOURCES = $(wildcard src/*.c src/*/*.c)
HEADERS = $(wildcard src/*.h src/*/*.h)
OBJECTS = $(SOURCES:src/%.c=$(BUILD)/objects/%.o) $(BUILD)/objects/lox_code.o
FLAGS = -std=c11 $(WARNINGS) -Isrc -I$(GEN) $(CFLAGS) $(OPTIONS) $(if $(JIT),-DLOX_JIT=1 -I$(BUILD))
COMPILE = $(CC) $(FLAGS)
CLANG ?= $(firstword $(foreach name,clang-22 clang-21 clang-20 clang-19,$(if $(shell command -v $(name)),$(name))) clang)

$(BUILD)/lox: $(OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) $(OBJECTS) -o $@

$(BUILD)/objects/%.o: src/%.c $(HEADERS) $(GENERATED) $(BUILD)/command
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(BUILD)/objects/lox_code.o: $(GENERATED) $(BUILD)/command
	@mkdir -p $(@D)
	$(COMPILE) -c $(GEN)/lox_code.c -o $@

jit:
	$(MAKE) JIT=1 BUILD=build/jit

$(BUILD)/objects/runtime/interpreter.o: $(if $(JIT),$(BUILD)/lox_jit.h)

$(BUILD)/lox_jit.h: src/runtime/interpreter.c $(HEADERS) $(GENERATED) $(BUILD)/command casegen.toml
	$(CASEGEN) jit -o $@ -- $(CLANG) $(FLAGS) $<
	@touch $@

# casegen is quick, and leaves a file alone if it would not change, so it runs every time.
$(GENERATED): regen ;

regen:
	$(CASEGEN) regen

# Changes when the compiler's command does, so that new options rebuild everything.
$(BUILD)/command: FORCE
	@mkdir -p $(@D)
	@echo '$(COMPILE)' | cmp -s - $@ || echo '$(COMPILE)' > $@

test: $(BUILD)/lox
	$(CARGO) run --quiet $(MANIFEST) --package xtask -- lox-suite --lox $< tests training

# casegen proposes additions to the superinstructions that it sees, so it gets a copy with none.
supers: WORK = build/profile
supers:
	$(MAKE) BUILD=$(WORK) OPTIONS=-DLOX_PROFILE=1
	for program in training/*.lox; do \
	    $(WORK)/lox $$program > /dev/null 2> $(WORK)/$${program#*/}.profile || exit; \
	done
	cp -R casegen.toml definitions $(WORK)
	head -n 3 definitions/supers.c > $(WORK)/definitions/supers.c
	$(CASEGEN) supers --root $(WORK) $(SUPERS) $(WORK)/*.profile > $(WORK)/proposed
	cat $(WORK)/definitions/supers.c $(WORK)/proposed > definitions/supers.c

clean:
	rm -rf build

.PHONY: jit regen test supers clean FORCE

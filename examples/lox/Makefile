# make          builds build/lox
# make test     runs the programs in tests/ and training/
# make supers   chooses the superinstructions again, from a profile of training/
#
# Switches of the generated code go in OPTIONS, and BUILD keeps such a variant apart:
#   make BUILD=build/trace OPTIONS=-DLOX_TRACE=1

BUILD ?= build
CFLAGS ?= -O2
OPTIONS ?=
SUPERS = 140

# casegen is the one you name, or the one on PATH, or else it is built from this repository.
CARGO = cargo
MANIFEST = --manifest-path ../../Cargo.toml
CASEGEN ?= $(if $(shell command -v casegen),casegen,$(CARGO) run --quiet $(MANIFEST) --bin casegen --)

GEN = build/gen
SOURCES = $(wildcard src/*.c src/*/*.c)
HEADERS = $(wildcard src/*.h src/*/*.h)
OBJECTS = $(SOURCES:src/%.c=$(BUILD)/objects/%.o) $(BUILD)/objects/lox_code.o
COMPILE = $(CC) -std=c11 -Wall -Wextra -Werror -Isrc -I$(GEN) $(CFLAGS) $(OPTIONS)

$(BUILD)/lox: $(OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) $(OBJECTS) -o $@

$(BUILD)/objects/%.o: src/%.c $(HEADERS) $(GEN)/stamp $(BUILD)/command
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(BUILD)/objects/lox_code.o: $(GEN)/stamp $(BUILD)/command
	@mkdir -p $(@D)
	$(COMPILE) -c $(GEN)/lox_code.c -o $@

$(GEN)/stamp: casegen.toml $(wildcard definitions/*.c)
	$(CASEGEN) regen
	@touch $@

# Changes when the compiler's command does, so that new options rebuild everything.
$(BUILD)/command: FORCE
	@mkdir -p $(@D)
	@echo '$(COMPILE)' | cmp -s - $@ || echo '$(COMPILE)' > $@

test: $(BUILD)/lox
	$(CARGO) run --quiet $(MANIFEST) --package xtask -- lox-suite --lox $< tests training

supers:
	$(MAKE) BUILD=build/profile OPTIONS=-DLOX_PROFILE=1
	for program in training/*.lox; do \
	    build/profile/lox $$program > /dev/null 2> build/profile/$${program#*/}.profile || exit; \
	done
	{ echo '// Chosen by `make supers` from a profile of the programs in training/.'; \
	  echo '#include "lox_editor.h"'; echo; \
	  $(CASEGEN) supers -n $(SUPERS) build/profile/*.profile; } > build/profile/supers.c
	mv build/profile/supers.c definitions/supers.c

clean:
	rm -rf build

.PHONY: test supers clean FORCE

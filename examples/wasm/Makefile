# make            builds build/wasm
# make jit        builds build/jit/wasm, which has a JIT (needs clang 19 or later)
# make test       runs the scripts in tests/ (needs wabt)
# make training   builds the programs in training/ (needs clang, lld, wasi-libc and binaryen)
# make supers     chooses the superinstructions again, from a profile of those programs
# make fuzz       builds build/fuzz/wasm, a libFuzzer target (needs clang)
#
# Switches go in OPTIONS, and BUILD keeps such a variant apart:
#   make BUILD=build/trace OPTIONS=-DVM_TRACE=1

BUILD ?= build
OPTIONS ?=
WARNINGS ?= -Wall -Wextra
SUPERS = -n 2000 --max-parts 2

first_installed = $(firstword $(foreach program,$(1),$(if $(shell command -v $(program)),$(program))))
compiles = $(shell echo '$(2)' | $(1) -Werror -x c -c -o /dev/null - 2> /dev/null && echo yes)

CLANG := $(call first_installed,clang-22 clang-21 clang-20 clang-19 clang)

# A clang that has preserve_none is as fast as gcc, and it guarantees the tail calls.
ifeq ($(origin CC),default)
ifneq ($(call compiles,$(or $(CLANG),false),__attribute__((preserve_none)) void f(void);),)
CC = $(CLANG)
endif
endif

ifeq ($(origin CFLAGS),undefined)
CFLAGS := -O2 $(if $(call compiles,$(CC) -march=native,int x;),-march=native)
endif

# Tail calls, if the compiler promises them. gcc before 15 does not, but makes them at -O2 if nothing instruments the code.
ifneq ($(call compiles,$(CC),int f(void); int g(void) { __attribute__((musttail)) return f(); }),)
DISPATCH ?= TAIL_CALL
else ifeq ($(filter-out -march=% -g,$(CFLAGS)),-O2)
DISPATCH ?= TAIL_CALL
SIBLING_CALLS = -DVM_SIBLING_CALLS=1
else
DISPATCH ?= SWITCH
endif

# casegen is the one you name, or the one on PATH, or else it is built from this repository.
CASEGEN ?= $(or $(call first_installed,casegen),cargo run --quiet --manifest-path ../../Cargo.toml --bin casegen --)

GEN = build/gen
GENERATED = $(addprefix $(GEN)/vm_,code.c code.h interp.h opcodes.h)
MAIN = src/main.c
SOURCES = $(MAIN) src/support.c $(wildcard src/*/*.c) $(GEN)/vm_code.c
HEADERS = $(wildcard src/*.h src/*/*.h)
OBJECTS = $(SOURCES:%.c=$(BUILD)/objects/%.o)

# WebAssembly rounds after each operation, so a superinstruction must not fuse a multiply and an add.
FLOATS = -ffp-contract=off -fno-math-errno
FLAGS = -std=c11 -D_DEFAULT_SOURCE $(FLOATS) $(WARNINGS) -Isrc -I$(GEN) $(CFLAGS) \
    -DVM_DISPATCH=VM_DISPATCH_$(DISPATCH) $(SIBLING_CALLS) $(if $(JIT),-DVM_JIT=1 -I$(BUILD)) $(OPTIONS)
COMPILE = $(CC) $(FLAGS)

$(BUILD)/wasm: $(OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) $(OBJECTS) -lm -o $@

$(BUILD)/objects/%.o: %.c $(HEADERS) $(GENERATED) $(BUILD)/command
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

jit:
	$(MAKE) JIT=1 BUILD=build/jit

$(BUILD)/objects/src/runtime/interpreter.o: $(if $(JIT),$(BUILD)/vm_jit.h)

$(BUILD)/vm_jit.h: src/runtime/interpreter.c $(HEADERS) $(GENERATED) $(BUILD)/command casegen.toml
	$(CASEGEN) jit -o $@ -- $(CLANG) $(FLAGS) $<
	@touch $@

# casegen leaves a file alone if it would not change, so it runs every time.
$(GENERATED): regen ;

regen:
	$(CASEGEN) regen

# Changes when the compiler's command does, so that new options rebuild everything.
$(BUILD)/command: FORCE
	@mkdir -p $(@D)
	@echo '$(COMPILE)' | cmp -s - $@ || echo '$(COMPILE)' > $@

test: $(BUILD)/wasm
	@mkdir -p $(BUILD)/tests
	@set -e; for script in tests/*.wast; do \
	    wast2json $$script -o $(BUILD)/$$script.json; \
	    printf '%s: ' $$script; \
	    $< spec $(BUILD)/$$script.json; \
	done

fuzz:
	$(MAKE) BUILD=build/fuzz MAIN=tests/fuzz.c CC=$(CLANG) LDFLAGS=-fsanitize=fuzzer OPTIONS=-DVM_SUPERS=0 \
	    CFLAGS='-O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all'

include training/rules.mk

clean:
	rm -rf build

.PHONY: jit regen test fuzz clean FORCE

CASEGEN ?= casegen
CFLAGS ?= -O2 -Wall -Wextra
# The generated code's switches, as in: make -B SWITCHES=-DVM_TRACE=1
SWITCHES ?=

build/vm: main.c machine.h instructions.c casegen.toml
	$(CASEGEN) regen
	$(CC) -std=c11 -fwrapv $(CFLAGS) $(SWITCHES) -I. -Ibuild -o $@ main.c build/vm_code.c

test: build/vm
	@set -e; for program in tests/*.asm; do \
	    build/vm "$$program" > build/output; \
	    diff -u "$${program%.asm}.out" build/output; \
	    echo "ok $$program"; \
	done

clean:
	rm -rf build

.PHONY: test clean

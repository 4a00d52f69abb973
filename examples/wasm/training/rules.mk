# Builds the training programs, and chooses superinstructions from their profile.
# Each program is built for speed, and again for size with 32-bit floats and a pass of wasm-opt.

TRAINING = build/training
PROGRAMS = integers physics search signals sorting structures text
MODULES = $(foreach name,$(PROGRAMS),$(TRAINING)/$(name).wasm $(TRAINING)/$(name)-small.wasm)

# A type, and how often its formulas run, which is their weight in the profile.
FORMULAS = uint32_t-600 int32_t-200 uint64_t-100 double-600 float-400
FORMULA_MODULES = $(FORMULAS:%=$(TRAINING)/formulas/%.wasm)

# It compiles and links in two steps, because with -O the link would run wasm-opt only where that is installed.
define compile_to_wasm
	@mkdir -p $(@D)
	$(CLANG) --target=wasm32-wasi -Itraining $(1) -c $< -o $@.o
	$(CLANG) --target=wasm32-wasi -s $@.o -o $@
endef

training: $(MODULES)

$(TRAINING)/%.wasm: training/%.c training/training.h
	$(call compile_to_wasm,$(WARNINGS) -O2)

$(TRAINING)/%-small.wasm: training/%.c training/training.h
	$(call compile_to_wasm,$(WARNINGS) -Os -DREAL=float)
	wasm-opt -O3 --enable-sign-ext --enable-reference-types $@ -o $@

$(TRAINING)/write_formulas: training/write_formulas.c training/training.h
	@mkdir -p $(@D)
	$(CC) $(WARNINGS) $< -o $@

$(TRAINING)/formulas/%.c: $(TRAINING)/write_formulas
	@mkdir -p $(@D)
	$< $(subst -, ,$*) > $@

$(TRAINING)/formulas/%.wasm: $(TRAINING)/formulas/%.c
	$(call compile_to_wasm,-w -O2 -fwrapv -fno-strict-aliasing)

# casegen proposes additions to the superinstructions that it sees, so it gets a copy with none.
supers: WORK = build/profile
supers: $(MODULES) $(FORMULA_MODULES)
	$(MAKE) BUILD=$(WORK) OPTIONS='-DVM_PROFILE=1 -DVM_SUPERS=0'
	for module in $(MODULES) $(FORMULA_MODULES); do $(WORK)/wasm run $$module > /dev/null || exit; done 2> $(WORK)/profile
	cp -R casegen.toml definitions $(WORK)
	head -n 3 definitions/supers.c > $(WORK)/definitions/supers.c
	$(CASEGEN) supers --root $(WORK) $(SUPERS) $(WORK)/profile > $(WORK)/proposed
	sed 's| //.*||' $(WORK)/proposed | LC_ALL=C sort | cat $(WORK)/definitions/supers.c - > definitions/supers.c

.PHONY: training supers

# make fuzz runs every harness, and make fuzz-NAME one. The corpus grows from run to run in
# $(BUILD)/fuzz, where an input that fails is saved too; give that to the program to see it again.
FUZZ_SECONDS ?= 600
FUZZ_CC ?= clang
FUZZ_CFLAGS := -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
FUZZERS := $(patsubst tests/fuzz/fuzz_%.c,fuzz-%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZED := $(wildcard src/base/*.c src/formats/*.c) src/problem_file/config.c src/results/checkpoint.c
FUZZ_OBJECTS := $(patsubst %.c,$(BUILD)/fuzz/obj/%.o,tests/fuzz/fuzz.c $(FUZZED))

.PHONY: fuzz $(FUZZERS)
fuzz:
	@scripts/setup.sh fuzz
	@$(MAKE) --no-print-directory $(FUZZERS)

# The MPI wrapper, for its headers, around clang.
$(BUILD)/fuzz/obj/%.o: %.c
	@mkdir -p $(@D)
	OMPI_CC=$(FUZZ_CC) MPICH_CC=$(FUZZ_CC) $(CC) $(LANGUAGE) $(INCLUDES) $(FUZZ_CFLAGS) \
	    -MMD -MP -c $< -o $@

$(BUILD)/fuzz/fuzz_%: $(BUILD)/fuzz/obj/tests/fuzz/fuzz_%.o $(FUZZ_OBJECTS)
	$(FUZZ_CC) $(FUZZ_CFLAGS) $^ $(IO_LIBS) -lm -o $@

# This one runs the whole library as a single rank, so it links MPI, whose own leaks are ignored.
$(BUILD)/fuzz/fuzz_state: $(BUILD)/fuzz/obj/tests/fuzz/fuzz_state.o $(FUZZ_OBJECTS) \
    $(BUILD)/fuzz/obj/tests/faults/leaks.o $(LIBRARY:$(BUILD)/obj/%=$(BUILD)/fuzz/obj/%)
	OMPI_CC=$(FUZZ_CC) MPICH_CC=$(FUZZ_CC) $(CC) $(FUZZ_CFLAGS) $^ $(IO_LIBS) $(LIBRARY_LIBS) -o $@

fuzz-state: export OMPI_MCA_ess_singleton_isolated = 1
fuzz-state: export OMPI_MCA_pml = ob1
fuzz-state: export OPENBLAS_NUM_THREADS = 1

$(FUZZERS): fuzz-%: $(BUILD)/fuzz/fuzz_%
	@mkdir -p $(BUILD)/fuzz/corpus/$*
	$< -max_total_time=$(FUZZ_SECONDS) -timeout=60 -malloc_limit_mb=256 -verbosity=0 -print_funcs=0 \
	    -print_final_stats=1 -dict=tests/fuzz/words.dict -artifact_prefix=$(BUILD)/fuzz/$*- \
	    $(BUILD)/fuzz/corpus/$* tests/fuzz/seeds/$*

-include $(wildcard $(BUILD)/fuzz/obj/*/*/*.d)

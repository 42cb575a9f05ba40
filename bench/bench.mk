# The peers live in a virtual environment that nothing else needs.
VENV := $(BUILD)/venv
BENCH = BUILD=$(BUILD) $(VENV)/bin/python -B
KERNELS := $(patsubst %.c,$(BUILD)/%,$(wildcard bench/kernels/*.c))

$(VENV)/ready: bench/requirements.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet -r $<
	touch $@

$(BUILD)/bench/kernels/%: $(BUILD)/obj/bench/kernels/%.o $(BUILD)/obj/internals.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(IO_LIBS) $(LIBRARY_LIBS) -o $@

.PHONY: bench bench-setup sweep simulator paper paper-quick
bench-setup: wheel
	@scripts/setup.sh bench
	@$(MAKE) --no-print-directory -s -j2 $(BUILD)/dpda $(KERNELS) $(VENV)/ready
	$(VENV)/bin/pip install --quiet --force-reinstall --no-deps $(BUILD)/dpda-*.whl

# ONLY names benchmarks of run.py, "races" or "validation".
# RACES takes the names and options of races.py, as in
# ONLY=races RACES="path isotonic --reuse-peers".
bench: bench-setup
	$(if $(filter-out races validation,$(or $(ONLY),all)),$(BENCH) bench/run.py $(filter-out races validation,$(ONLY)))
	$(if $(filter races,$(or $(ONLY),races)),$(BENCH) bench/races.py $(RACES))
	$(if $(filter validation,$(or $(ONLY),validation)),$(BENCH) bench/validation.py)

# SWEEP takes options, such as SWEEP="--half hostile --count 100".
sweep: bench-setup
	$(BENCH) bench/sweep.py --jobs 2 $(SWEEP)

# The same source for SimGrid, which loads it as a shared object and must see main.
simulator:
	@scripts/setup.sh bench
	@$(MAKE) --no-print-directory -s -j2 $(BUILD)/smpi/dpda BUILD=$(BUILD)/smpi CC=smpicc \
	    CFLAGS='-O3 -fvisibility=default'

paper paper-quick:
	@scripts/setup.sh build plot
	@$(MAKE) --no-print-directory -s -j2 $(BUILD)/dpda
	BUILD=$(BUILD) $(PYTHON) -B bench/paper.py $(if $(findstring quick,$@),--quick)

CHECK_CFLAGS = $(call package,--cflags,check)
CHECK_LIBS = $(call package,--libs,check,-lcheck)
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/test_*.c))

$(BUILD)/obj/tests/%.o: CPPFLAGS += $(CHECK_CFLAGS)
.SECONDARY:

# An archive of the objects as they are, so that unit tests can reach behind the public API.
$(BUILD)/obj/internals.a: $(LIBRARY) $(IO)
	rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/tests/unit/%: $(BUILD)/obj/tests/unit/%.o $(BUILD)/obj/tests/unit/main.o $(BUILD)/obj/internals.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(CHECK_LIBS) $(IO_LIBS) $(LIBRARY_LIBS) -o $@

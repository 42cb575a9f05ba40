# The tests get a network, mounts and processes of their own, so that nothing listens on the real
# machine and nothing outlives them. That takes root.
.PHONY: test-cluster
test-cluster:
	@scripts/setup.sh cluster
	@$(MAKE) --no-print-directory -s -j2 $(BUILD)/dpda
	$(if $(filter 0,$(shell id -u)),,sudo) unshare --net --uts --pid --fork --mount-proc \
	    tests/cluster/isolate.sh env $(PYTEST) tests/cluster $(TESTS)

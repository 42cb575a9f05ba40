BINDIR ?= $(PREFIX)/bin
INCLUDEDIR ?= $(PREFIX)/include
MANDIR ?= $(PREFIX)/share/man
INSTALLED = $(addprefix $(BINDIR)/,dpda dpda-plot dpda-compare) \
    $(INCLUDEDIR)/dpda.h $(MANDIR)/man1/dpda.1 \
    $(addprefix $(LIBDIR)/,libdpda.a libdpda.so $(SONAME) libdpda.so.$(VERSION) pkgconfig/dpda.pc)
DISTRIBUTED := Makefile README.md src include configs scripts tests bench docs .ci \
    .clang-format .clang-tidy .flake8 .mypy.ini .gitignore

# Programs find the shared library by themselves, unless it is where the loader looks anyway.
RPATH ?= $(if $(filter /usr,$(PREFIX)),,-Wl$(COMMA)-rpath$(COMMA)$${libdir})
COMMA := ,
PRIVATE_LIBS = $(strip $(filter -L%,$(LDFLAGS)) $(CHOLMOD_LIBS) $(BLAS_LIBS) -lm)

# dpda.pc is read from any folder, and not every shell expands the ~ in PREFIX=~/.local.
ifneq ($(and $(filter install,$(MAKECMDGOALS)),$(filter-out /%,$(INSTALLED))),)
$(error PREFIX and the folders under it must be absolute paths, as in PREFIX=$$HOME/.local)
endif

.PHONY: install uninstall dist
install: private PKG_CONFIG_FLAGS = --static
install: all
	install -d $(addprefix "$(DESTDIR)",$(sort $(dir $(INSTALLED))))
	install -m 755 $(BUILD)/dpda "$(DESTDIR)$(BINDIR)"
	install -m 755 scripts/plot.py "$(DESTDIR)$(BINDIR)/dpda-plot"
	install -m 755 scripts/compare.py "$(DESTDIR)$(BINDIR)/dpda-compare"
	install -m 644 include/dpda.h "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 docs/dpda.1 "$(DESTDIR)$(MANDIR)/man1"
	install -m 644 $(BUILD)/libdpda.a "$(DESTDIR)$(LIBDIR)"
	install -m 755 $(BUILD)/libdpda.so "$(DESTDIR)$(LIBDIR)/libdpda.so.$(VERSION)"
	ln -sf libdpda.so.$(VERSION) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libdpda.so"
	sed -e 's|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@VERSION@|$(VERSION)|' \
	    -e 's|@RPATH@|$(RPATH)|; s|@LIBS@|$(PRIVATE_LIBS)|' \
	    src/dpda.pc.in > "$(DESTDIR)$(LIBDIR)/pkgconfig/dpda.pc"
	chmod 644 "$(DESTDIR)$(LIBDIR)/pkgconfig/dpda.pc"

uninstall:
	rm -f $(addprefix "$(DESTDIR)",$(INSTALLED))

dist:
	@mkdir -p $(BUILD)
	tar -czf $(BUILD)/dpda-$(VERSION).tar.gz --exclude __pycache__ --owner 0 --group 0 --sort name \
	    --transform 's,^,dpda-$(VERSION)/,' $(DISTRIBUTED)

/* Linked into sanitized programs, so that LeakSanitizer reports our leaks and not Open MPI's. */
#pragma GCC visibility push(default)

/* Plug-ins stay loaded, or their names would be gone by the time of the report. */
int dlclose(void *plugin) {
    (void)plugin;
    return 0;
}

/* The C library is here for MPI's calls of asprintf, whose stacks end there. */
const char *__lsan_default_suppressions(void) { // NOLINT(bugprone-reserved-identifier)
    return "leak:libmpi.so\nleak:libopen-\nleak:mca_\nleak:libpmix\nleak:libevent\nleak:hwloc\n"
           "leak:libc.so\n";
}

#pragma GCC visibility pop

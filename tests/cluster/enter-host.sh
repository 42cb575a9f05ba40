#!/bin/sh
# enter-host.sh ADDRESS COMMAND...: stands in for ssh. The host at 10.77.0.I has the network
# namespace hostI, and sees only its own part of $HOSTS there.
set -eu
host=host${1##*.}
shift
exec ip netns exec "$host" unshare --uts --mount sh -c \
    "hostname $host && mount --bind '$HOSTS/$host' '$HOSTS' && $*"

#!/bin/sh
# isolate.sh COMMAND...: inside fresh namespaces, makes them a usable machine and runs the command.
set -eu
[ $$ -eq 1 ] || { echo "isolate.sh: start it by make test-cluster" >&2 && exit 2; }
hostname localhost
ip link set lo up
mount -t tmpfs tmpfs /run
# getaddrinfo answers only on a machine that has some address besides loopback's.
ip link add switch type bridge
ip address add 10.77.0.254/24 dev switch
ip link set switch up
"$@"

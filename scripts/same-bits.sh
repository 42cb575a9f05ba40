#!/bin/bash
# same-bits.sh OLD NEW PROBLEM...: solves each problem file with two builds of dpda, on AGENTS ranks
# or else on the number that an expected.json beside it names, and compares the x that they write.
set -euo pipefail
old=$1 new=$2
shift 2
here=$(dirname "$0")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

solve() {
    rm -rf "${scratch:?}/$1"
    "$here/mpirun.sh" "$agents" "$2" solve "$problem" --out "$scratch/$1" --quiet \
        --set "solver.max_iterations=${ITERATIONS:-400}" --set solver.time_limit=600 \
        --set network.exchange=direct </dev/null >/dev/null 2>&1 || true
}

same=0 different=0 refused=0
for problem in "$@"; do
    agents=${AGENTS:-$(sed -n 's/.*"agents": *\([0-9]*\).*/\1/p' "$(dirname "$problem")/expected.json")}
    solve old "$old"
    solve new "$new"
    if [ ! -e "$scratch/old/x.csv" ] && [ ! -e "$scratch/new/x.csv" ]; then
        refused=$((refused + 1))
    elif cmp -s "$scratch/old/x.csv" "$scratch/new/x.csv"; then
        same=$((same + 1))
    else
        different=$((different + 1))
        echo "different: $problem"
    fi
done
echo "$same the same, $different different, $refused refused by both"
[ "$different" -eq 0 ] && [ "$same" -gt 0 ]

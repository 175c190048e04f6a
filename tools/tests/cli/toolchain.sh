#!/bin/sh
# Stands in for a Move toolchain. It litters the package, does the handshake, and gives Boogie one program: the text
# of every source in the package and in ../lib. A source that says "broken" is a compiler error.
set -eu
PATH=/usr/bin:/bin
echo "$(basename "$0") $* Z3_EXE=${Z3_EXE:+set}" >>"$HOME/calls"
mkdir -p build
touch build/junk Move.lock
echo "warning: an unused alias"
if grep -Hn broken "$PWD"/sources/*.move | sed 's/^/error: /' | grep . >&2; then exit 1; fi
if grep -qs -e boogie_exe -e generate_only -e use_cvc5 Prover.toml || grep -q unspecified sources/*.move; then exit 0; fi

"$BOOGIE_EXE" -version | grep -q 'version 3\.0\.1\.0,'
[ -z "$Z3_EXE" ] || "$Z3_EXE" --version | grep -q 'version 4\.'
cat sources/*.move >boogie.bpl
[ ! -d ../lib ] || cat ../lib/sources/*.move >>boogie.bpl
unroll=$(sed -n 's/^loop_unroll = /-loopUnroll:/p' Prover.toml 2>/dev/null || true)
"$BOOGIE_EXE" -inferModifies ${unroll:+"$unroll"} "$PWD/boogie.bpl"

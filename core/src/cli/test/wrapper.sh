#!/bin/sh
# The RUSTC_WRAPPER of `linpoint test`.

# Build scripts and macros are built with no target.
case " $* " in
*" --target "* | *" --target="*) ;;
*) exec "$@" ;;
esac

# cargo's questions and build scripts' probes must see a stable compiler with no sanitizer, or
# crates would choose other code than they ship with.
[ -n "${CARGO_CRATE_NAME-}" ] || exec "$@" --cfg linpoint_native

# An executable lies at a fixed address, since some code hashes the addresses of its statics.
case " $* " in
*" --test "* | *" --cfg test "* | *" --crate-type bin "*) set -- "$@" -Crelocation-model=static ;;
esac

# Two equal calls must not be merged into one, which would have no line.
RUSTC_BOOTSTRAP=1 exec "$@" --cfg linpoint_native \
    -Zsanitizer=thread -Zexternal-clangrt -Cunsafe-allow-abi-mismatch=sanitizer \
    -Cllvm-args=-tsan-instrument-memory-accesses=0 \
    -Cllvm-args=-tsan-instrument-func-entry-exit=0 \
    -Cllvm-args=-tsan-instrument-memintrinsics=0 \
    -Cllvm-args=-enable-tail-merge=0 \
    -Cllvm-args=-simplifycfg-hoist-common=0 -Cllvm-args=-simplifycfg-sink-common=0 \
    -Cforce-frame-pointers=yes -Cdebuginfo=line-tables-only -Csplit-debuginfo=off -Cstrip=none \
    "-Clink-arg=${0%/*}/shim.o" -Clink-arg=-Wl,WRAPS -Clink-arg=-lc

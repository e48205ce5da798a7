#!/bin/sh
# The RUSTC_WRAPPER of `linpoint test`.
tools=${0%/*}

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
*" --test "* | *" --cfg test "* | *" --crate-type bin "*)
    set -- "$@" -Crelocation-model=static
    is_executable=yes
    ;;
*) is_executable= ;;
esac

# The sanitizer also keeps the optimiser from adding reads, which would seem to race. Two equal calls
# must not be merged into one, which would have no line.
export RUSTC_BOOTSTRAP=1
set -- "$@" --cfg linpoint_native \
    -Zsanitizer=thread -Zexternal-clangrt -Cunsafe-allow-abi-mismatch=sanitizer \
    -Cllvm-args=-tsan-instrument-memory-accesses=0 \
    -Cllvm-args=-tsan-instrument-func-entry-exit=0 \
    -Cllvm-args=-tsan-instrument-memintrinsics=0 \
    -Cllvm-args=-enable-tail-merge=0 \
    -Cllvm-args=-simplifycfg-hoist-common=0 -Cllvm-args=-simplifycfg-sink-common=0 \
    -Cforce-frame-pointers=yes -Cdebuginfo=line-tables-only -Csplit-debuginfo=off -Cstrip=none \
    "-Clink-arg=$tools/shim.o" -Clink-arg=-Wl,WRAPS -Clink-arg=-lc

# With no rewritten std, the toolchain has defeated the rewriter, and the sanitizer's pass must do.
[ -e "$tools/libstd.rlib" ] || exec "$@"

# A crate must not borrow a generic function from one whose plain accesses are not seen. Nor
# may a profile have it optimised again after it is instrumented.
set -- "$@" -Zshare-generics=no -Clto=off -Clinker-plugin-lto=no

case $is_executable$CARGO_CRATE_NAME in
# The search itself is not watched, which would only slow it down.
linpoint | linpoint_core | linpoint_formats | linpoint_machine | linpoint_spec | \
    corosensei | gimli | proptest | shuttle | shuttle_engine | shuttle_schedulers | shuttle_std)
    exec "$@"
    ;;
# This is the crate's own switch from inline assembly to operations that the compiler knows.
portable_atomic) set -- "$@" --cfg portable_atomic_sanitize_thread ;;
esac

previous= folder= suffix=
for argument; do
    case $previous:$argument in
    --out-dir:*) folder=$argument ;;
    -C:extra-filename=*) suffix=${argument#*=} ;;
    -C:linker=* | *:-Clinker=*) export LINPOINT_LINKER="${argument#*=}" ;;
    esac
    previous=$argument
done

# The compiler stops at bitcode. The rewriter turns that into machine code: here for a library, and
# on the way to the linker for an executable.
"$@" -Cllvm-args=-tsan-instrument-atomics=0 -Clinker-plugin-lto "-Clinker=$tools/linker" || exit
library=$folder/lib$CARGO_CRATE_NAME$suffix.rlib
[ ! -e "$library" ] || exec "$LINPOINT_EXECUTABLE" instrument --tools "$tools" library "$library"

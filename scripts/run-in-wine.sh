#!/bin/sh
# Usage: run-in-wine.sh LOG PROGRAM ARGUMENT...
# Under Wine, about one start in a few thousand fails before the program runs, without any output. Only such a start is
# repeated, once, and LOG says that it happened.
log=$1
shift
output=$(mktemp)
trap 'rm -f "$output" "$output.errors"' EXIT

wine "$@" >"$output" 2>"$output.errors"
status=$?
if [ "$status" != 0 ] && [ ! -s "$output" ] && [ ! -s "$output.errors" ]; then
  echo "repeated a start that printed nothing and ended with $status: $*" >>"$log"
  wine "$@" >"$output" 2>"$output.errors"
  status=$?
fi

cat "$output"
cat "$output.errors" >&2
exit "$status"

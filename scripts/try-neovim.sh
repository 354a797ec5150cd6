#!/usr/bin/env bash
# Headless Neovim opens a faulty file, gets the finding, applies the quick fix, and sees the finding go.
source "$(dirname "$0")/common.sh"
cp -r "$checkout/corpus/demo" "my project"
cd "my project"
PATH="$(dirname "$lint"):$PATH"
expect 0 "the finding is gone" timeout 120 nvim --headless --clean -n -u "$checkout/editors/neovim/vcpkg-lint.lua" \
  vcpkg-configuration.json -c "luafile $checkout/editors/neovim/trial.lua"
expect 0 "no findings" "$lint"

#!/usr/bin/env bash
# Headless Neovim opens a faulty file, gets the finding, applies the quick fix, and then completes a port's name.
source "$(dirname "$0")/common.sh"
cp -r "$checkout/corpus/demo" "my project"
mkdir -p completion/ports/gadget
echo '{ "name": "gadget", "version": "1" }' >completion/ports/gadget/vcpkg.json
echo '{ "dependencies": ["gad"], "configuration": { "overlay-ports": ["ports"] } }' >completion/vcpkg.json
cd "my project"
PATH="$(dirname "$lint"):$PATH"
expect 0 "the finding is gone" timeout 120 nvim --headless --clean -n -u "$checkout/editors/neovim/vcpkg-lint.lua" \
  vcpkg-configuration.json -c "luafile $checkout/editors/neovim/trial.lua"
expect 0 "no findings" "$lint"
expect 0 '["gadget"]' cat ../completion/vcpkg.json

#!/usr/bin/env bash
# Tries the hooks with the real pre-commit and real commits. It builds the committed state of the checkout.
source "$(dirname "$0")/common.sh"
python_tools pre-commit
export PRE_COMMIT_HOME="$scratch/pre-commit" CARGO_TARGET_DIR="$checkout/target/trials"

git clone --quiet "$checkout" hooks
git init --quiet project
cd project
cp "$checkout"/corpus/reference/duplicated-prefix/*.json .
git add -A
expect 1 'Package "bei*" is duplicated.' pre-commit try-repo ../hooks vcpkg-lint

# With this override, the build uses the lock file.
printf 'repos:\n- repo: %s\n  rev: %s\n  hooks:\n  - id: vcpkg-lint\n    language: python\n' "$scratch/hooks" "$(git -C ../hooks rev-parse HEAD)" >../locked.yaml
expect 1 'Package "bei*" is duplicated.' pre-commit run --config ../locked.yaml --all-files

use_hook() {
  printf 'repos:\n- repo: %s\n  rev: %s\n  hooks:\n  - id: vcpkg-lint-system\n    args: [%s]\n' \
    "$scratch/hooks" "$(git -C ../hooks rev-parse HEAD)" "$1" >.pre-commit-config.yaml
  git add -A
}
PATH="$(dirname "$lint"):$PATH"
pre-commit install >/dev/null
use_hook ""
expect 1 "warning[duplicate-package]" git commit -m duplicate
use_hook "--fail-on, error"
expect 0 "Passed" git commit -m "a warning is let through"

mkdir -p app/ports/zlib
echo '{ "dependencies": ["zlib"], "configuration": { "default-registry": null, "overlay-ports": ["ports"] } }' >app/vcpkg.json
echo '{ "name": "zlib", "version": "1" }' >app/ports/zlib/vcpkg.json
touch app/ports/zlib/portfile.cmake
use_hook ""
expect 0 "Passed" git commit -m "add an overlay"
echo '{ "name": "zlib-ng", "version": "1" }' >app/ports/zlib/vcpkg.json
expect 1 "error[unresolved-dependency]" git commit -am "change only the port"
git checkout --quiet -- app
echo 'set(VCPKG_OVERLAY_PORTS absent)' >app/clang.cmake
printf 'set(CMAKE_TOOLCHAIN_FILE clang.cmake)\nproject(app)\n' >app/CMakeLists.txt
git add app/CMakeLists.txt
git commit --quiet --no-verify -m "use a toolchain file"
git add app/clang.cmake
expect 1 "error[missing-overlay]" git commit -m "change only the toolchain file"

# A registry, from an empty repository to a guarded one, as docs/check-registry.md goes.
git init --quiet ../registry
cd ../registry
printf 'repos:\n- repo: %s\n  rev: %s\n  hooks:\n  - id: vcpkg-lint-registry\n' "$scratch/hooks" "$(git -C ../hooks rev-parse HEAD)" >.pre-commit-config.yaml
pre-commit install >/dev/null
mkdir -p versions ports/gadget
echo '{ "default": {} }' >versions/baseline.json
echo '{ "name": "gadget", "version": "1.0" }' >ports/gadget/vcpkg.json
touch ports/gadget/portfile.cmake
git add -A
expect 0 "warning[unpublished-port]" git commit -m "commit the port first"
expect 0 "Fixed" vcpkg-lint check-registry --fix --unsafe-fixes
expect 1 "git add versions/g-/gadget.json" git commit -am "forget the new versions file"
git add -A
expect 0 "Passed" git commit -m "add gadget"
echo '{ "name": "gadget", "version": "1.1" }' >ports/gadget/vcpkg.json
expect 1 "git add ports/gadget" vcpkg-lint check-registry --fix --unsafe-fixes
expect 0 "Passed" git commit -am "with -a, the hook is given another index"
echo "# changed" >ports/gadget/portfile.cmake
git add ports
sed -i "s/$(git rev-parse HEAD:ports/gadget)/$(git write-tree --prefix=ports/gadget)/" versions/g-/gadget.json
expect 1 "error[rewritten-version]" git commit -am "overwrite a version"

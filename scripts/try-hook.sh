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

# pre-commit names no file that is deleted or untracked.
git mv app/ports app/overlays
expect 1 "error[missing-overlay]" git commit -m "rename the overlay"
git reset --quiet --hard
git rm --quiet app/ports/zlib/portfile.cmake
expect 1 "warning[broken-overlay-port]" git commit -m "delete a part of the port"
git reset --quiet --hard
cp -r app/ports/zlib app/ports/png
sed -i s/zlib/png/ app/vcpkg.json app/ports/png/vcpkg.json
expect 1 "app/ports/png/vcpkg.json" git commit -am "forget to add the port"
git add app
expect 0 "Passed" git commit -m "add the port"
git rm --quiet -r app/ports/png
expect 1 "error[unresolved-dependency]" git commit -m "delete the port"
git reset --quiet --hard
expect 1 "warning[duplicate-package]" pre-commit run --all-files

echo 'set(VCPKG_OVERLAY_PORTS absent)' >app/clang.cmake
printf 'set(CMAKE_TOOLCHAIN_FILE clang.cmake)\nproject(app)\n' >app/CMakeLists.txt
git add app/CMakeLists.txt
git commit --quiet --no-verify -m "use a toolchain file"
git add app/clang.cmake
expect 1 "error[missing-overlay]" git commit -m "change only the toolchain file"

# The flows below share a repository with two projects on one overlay, and an old fault in `legacy`.
git init --quiet --initial-branch main ../flows
cd ../flows
mkdir -p app tests legacy ports/zlib
echo '{ "name": "zlib", "version": "1", "features": { "mock": { "description": "" } } }' >ports/zlib/vcpkg.json
touch ports/zlib/portfile.cmake legacy/README
needing() {
  echo "{ \"dependencies\": [$1], \"configuration\": { \"default-registry\": null, \"overlay-ports\": [\"../ports\"] } }"
}
needing '"zlib"' >app/vcpkg.json
needing '{ "name": "zlib", "features": ["mock"] }' >tests/vcpkg.json
echo '{,}' >legacy/vcpkg.json
echo '{}' >policy.json
use_hook "--schema, policy.json"
echo 'exclude: ^legacy/' >>.pre-commit-config.yaml
git commit --quiet -am start
start=$(git rev-parse HEAD)
restart() { git reset --quiet --hard "$start"; }

# The script of docs/hooks-and-ci.md, with no pre-commit to put unstaged changes aside.
printf '#!/bin/sh\nexec vcpkg-lint --staged --fail-on warning --fix\n' >.git/hooks/pre-commit
chmod +x .git/hooks/pre-commit
needing '"zlbi"' >app/vcpkg.json
git add app
needing '"zlib"' >app/vcpkg.json
expect 1 "git add app/vcpkg.json" git commit -m "forget to add the correction"
needing '"zlib",' >app/vcpkg.json
git add app
expect 1 "Fixed 1 finding" git commit -m "a fix is not staged"
rm .git/hooks/pre-commit
restart

pre-commit install -t pre-commit -t commit-msg -t post-commit -t post-checkout >/dev/null
echo '{ "name": "zlib", "version": "2" }' >ports/zlib/vcpkg.json
expect 1 "error[missing-feature]" git commit -am "break the second project"
restart
echo '{ "required": ["registries"] }' >policy.json
expect 1 "error[policy]" git commit -am "tighten the policy"
restart
git rm --quiet legacy/README
expect 0 "Passed" git commit -m "delete beside an old fault"
echo '{ ,}' >legacy/vcpkg.json
expect 0 "Passed" git commit -am "change what pre-commit excludes"
echo text >./-notes.txt
git add -A
[ "$(git commit -m "a name like a flag" 2>&1 | grep -c Passed)" = 1 ]
expect 0 "HEAD is now at" git worktree add --detach ../second-work-tree
restart
echo '*.cmake' >.gitignore
mkdir ports/png
sed s/zlib/png/ ports/zlib/vcpkg.json >ports/png/vcpkg.json
touch ports/png/portfile.cmake
git add -A
expect 1 "git add -f ports/png/portfile.cmake" git commit -m "git ignores the portfile"
restart
rm -r ports/png

printf 'repos:\n- repo: local\n  hooks:\n  - {id: deps, name: deps, language: system, pass_filenames: false, entry: vcpkg-lint --staged}\n' >../other.yaml
echo '{,}' >app/vcpkg.json
git add app
expect 1 "error[invalid-json]" pre-commit run --config ../other.yaml
[ -z "$(git commit --quiet --no-verify -m "break the manifest" 2>&1)" ]
expect 1 "app/vcpkg.json" pre-commit run --config ../other.yaml --all-files

# CI fetches the two ends of a range, and nothing between them.
git branch base "$start"
git clone --quiet --depth 1 --no-single-branch "file://$PWD" ../shallow
(cd ../shallow && expect 1 "error[invalid-json]" pre-commit run --from-ref origin/base --to-ref HEAD)
(cd ../shallow && expect 0 "Passed" pre-commit run --from-ref HEAD --to-ref origin/base)
restart

# The ports are a submodule, whose move is forgotten.
git init --quiet ../ports
cp -r ports/zlib ../ports
git -C ../ports add -A
git -C ../ports commit --quiet -m first
git rm --quiet -r ports
git -c protocol.file.allow=always submodule --quiet add "$scratch/ports" ports
expect 0 "Passed" git commit -m "move the ports out"
cp -r ports/zlib ports/png
sed -i s/zlib/png/ ports/png/vcpkg.json
git -C ports add -A
git -C ports commit --quiet -m second
needing '"png"' >app/vcpkg.json
git add app
expect 1 "git add ports" git commit -m "forget the submodule"
expect 0 "Passed" git commit -am "move the submodule"

# A project that pins vcpkg with a submodule.
git init --quiet ../vcpkg
mkdir -p ../vcpkg/{ports,versions}
touch ../vcpkg/{.vcpkg-root,ports/README}
echo '{ "default": {} }' >../vcpkg/versions/baseline.json
git -C ../vcpkg add -A
git -C ../vcpkg commit --quiet -m first
git -C ../vcpkg commit --quiet --allow-empty -m second
git init --quiet ../pinned
cd ../pinned
pre-commit install >/dev/null
echo "{ \"builtin-baseline\": \"$(git -C ../vcpkg rev-parse HEAD)\", \"dependencies\": [\"zlib\"] }" >vcpkg.json
use_hook ""
expect 0 "Partial check: the builtin registry was not verified" git commit -m "no vcpkg is at hand"
git -c protocol.file.allow=always submodule --quiet add "$scratch/vcpkg" vcpkg
expect 1 "error[missing-port]" git commit -m "add the submodule"
sed -i 's/"zlib"//' vcpkg.json
expect 0 "Passed" git commit -am "add the submodule"
git -C vcpkg checkout --quiet HEAD~1
expect 1 "warning[baseline-ahead]" git commit -am "move the submodule back"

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
git commit --quiet --no-verify -am "overwrite a version"
expect 1 "error[rewritten-version]" pre-commit run --from-ref HEAD~1 --to-ref HEAD

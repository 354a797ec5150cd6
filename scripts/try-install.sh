#!/usr/bin/env bash
# Installs the committed state of the checkout in each way, and lints a project with each result.
source "$(dirname "$0")/common.sh"
export CARGO_TARGET_DIR="$checkout/target/trials"
git clone --quiet "$checkout" clone
cp -r "$checkout/corpus/demo" project

lints() {
  expect 1 "error[invalid-json]: trailing comma" "$1" project
}

cargo install --quiet --locked --path clone --root from-path
lints from-path/bin/vcpkg-lint

cargo install --quiet --locked --git "file://$scratch/clone" --root from-git vcpkg-lint
lints from-git/bin/vcpkg-lint

rm -f "$CARGO_TARGET_DIR"/package/*.crate
(cd clone && cargo package --quiet --locked --no-verify)
mkdir crate
tar -xzf "$CARGO_TARGET_DIR"/package/vcpkg-lint-*.crate -C crate --strip-components 1
cargo install --quiet --locked --path crate --root from-crate
lints from-crate/bin/vcpkg-lint

python_tools pip
python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir wheels ./clone
python -m pip install --quiet --disable-pip-version-check --no-index wheels/*.whl
lints python/bin/vcpkg-lint

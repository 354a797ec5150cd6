#!/usr/bin/env bash
# Installs the files of scripts/release.sh where there is no Rust: with pip, as a pre-commit hook, and in the action.
source "$(dirname "$0")/common.sh"
source "$checkout/scripts/cross-tools.sh"
install_packages qemu-user
python_tools pre-commit zizmor check-jsonschema
expect 0 "No findings" zizmor --offline "$checkout/.github" "$checkout/action.yml"
expect 0 "ok" check-jsonschema --builtin-schema vendor.github-workflows "$checkout"/.github/workflows/*.yml

cp -r "$dist" release
cp -r "$checkout/corpus/demo" project
mkdir no-rust
for program in cargo rustc rustup; do ln -s /bin/false "no-rust/$program"; done
export PATH="$scratch/no-rust:$PATH" PRE_COMMIT_HOME="$scratch/pre-commit"
(cd release && expect 0 "OK" sha256sum --check SHA256SUMS)
newest_glibc() {
  objdump --dynamic-syms release/vcpkg-lint-linux-x86_64 | grep --only-matching 'GLIBC_[0-9.]*' | sort --version-sort | tail -1
}
expect 0 "GLIBC_2.17" newest_glibc
for archive in release/*.{zip,whl,vsix}; do
  expect 0 "THIRD-PARTY-NOTICES.txt" python -m zipfile --list "$archive"
done
expect 0 "  serde_json v1." release/vcpkg-lint-linux-x86_64 --licenses

python -m pip install --quiet --disable-pip-version-check --no-index --find-links release vcpkg-lint
expect 1 "trailing comma" python/bin/vcpkg-lint project
cmp python/bin/vcpkg-lint release/vcpkg-lint-linux-x86_64
python -m pip uninstall --quiet --yes vcpkg-lint

# The static programs are installed as pip would do it on their systems.
install_for() {
  python -m pip install --quiet --disable-pip-version-check --no-index --find-links release --only-binary :all: \
    --platform "$1" --target "$2" vcpkg-lint
}
install_for musllinux_1_1_x86_64 bare-root
cp -r project bare-root
expect 1 "trailing comma" chroot bare-root /bin/vcpkg-lint project
install_for manylinux2014_aarch64 arm64
expect 1 "trailing comma" qemu-aarch64 arm64/bin/vcpkg-lint project

cd project
git init --quiet
# The hook is the one in the manual.
sed -n '/^### From a wheel/,/^### Newer/p' "$checkout/docs/hooks-and-ci.md" | sed -n '/^repos:/,/^```/p' |
  sed -e '$d' -e "s|RELEASE|file://$scratch/release|" >.pre-commit-config.yaml
git add -A
expect 1 "trailing comma" pre-commit run

action() {
  env GITHUB_ACTION_PATH="$checkout" RUNNER_TEMP="$scratch" RUNNER_OS=Linux RUNNER_ARCH=X64 LINT_RELEASE="file://$scratch/release" "$@" bash "$checkout/scripts/action.sh"
}
expect 1 "::error file=vcpkg-configuration.json" action
mkdir -p ../acme/releases/download
cp -r ../release ../acme/releases/download/v1
expect 1 "::error file=vcpkg-configuration.json" action GITHUB_SERVER_URL="file://$scratch" LINT_REPOSITORY=acme LINT_RELEASE=v1 \
  LINT_CHECKSUM="$(sha256sum <../release/SHA256SUMS | cut -c1-64)"
expect 2 "checksum" action LINT_CHECKSUM=0
echo >>../release/vcpkg-lint-linux-arm64
expect 2 "vcpkg-lint-linux-arm64 does not match" action RUNNER_ARCH=ARM64
echo >>../release/vcpkg-lint-linux-x86_64
expect 2 "checksum" action

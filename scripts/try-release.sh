#!/usr/bin/env bash
# Installs the files of scripts/release.sh where there is no Rust: with pip, as a pre-commit hook, and in the action.
source "$(dirname "$0")/common.sh"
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
python -m pip uninstall --quiet --yes vcpkg-lint

cd project
git init --quiet
cat >.pre-commit-config.yaml <<YAML
repos:
  - repo: local
    hooks:
      - id: vcpkg-lint
        name: vcpkg-lint
        entry: vcpkg-lint check --fail-on warning
        language: python
        always_run: true
        pass_filenames: false
        additional_dependencies:
          - vcpkg-lint @ file://$(echo "$scratch"/release/*win_amd64.whl) ; sys_platform == "win32"
          - vcpkg-lint @ file://$(echo "$scratch"/release/*linux*.whl) ; sys_platform == "linux"
YAML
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
echo >>../release/vcpkg-lint-linux-x86_64
expect 2 "checksum" action

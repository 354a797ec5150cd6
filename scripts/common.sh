# Sourced by the trials. Each works in a scratch directory outside the checkout, and takes the program from what scripts/release.sh built.
set -euo pipefail

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
dist=$checkout/target/dist
lint=${VCPKG_LINT:-$checkout/target/x86_64-unknown-linux-gnu/release/vcpkg-lint}
# The trials build from source several times, and only whether that works matters.
export CARGO_PROFILE_RELEASE_OPT_LEVEL=0
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export GIT_AUTHOR_NAME=trial GIT_AUTHOR_EMAIL=trial@example.com GIT_COMMITTER_NAME=trial GIT_COMMITTER_EMAIL=trial@example.com
unset VCPKG_ROOT VCPKG_INSTALLATION_ROOT
cd "$scratch"
# No variable can override the level that Cargo.toml sets for one package.
mkdir .cargo
printf '[profile.release.package.jsonschema]\nopt-level = 0\n' >.cargo/config.toml

# expect STATUS TEXT COMMAND...: the command must exit with STATUS and print TEXT.
expect() {
  local wanted=$1 text=$2 output status=0
  shift 2
  output=$("$@" 2>&1) || status=$?
  if [ "$status" != "$wanted" ] || [[ "$output" != *"$text"* ]]; then
    printf 'FAILED: %s\nwanted exit %s and "%s", got exit %s:\n%s\n' "$*" "$wanted" "$text" "$status" "$output"
    exit 1
  fi
  echo "ok: $text"
}

# Installs Python packages into the scratch directory, and puts their programs on the PATH.
python_tools() {
  python3 -m venv "$scratch/python"
  export PATH="$scratch/python/bin:$PATH"
  python -m pip install --quiet --disable-pip-version-check "$@"
}

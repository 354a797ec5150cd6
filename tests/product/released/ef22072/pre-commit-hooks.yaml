# These two always run, because pre-commit names no file that a commit deletes. `--staged` finds the projects that the
# commit affects, and prints nothing after a full check, so `verbose` shows only a partial one.
# A later `--fail-on` in `args` wins.
- id: vcpkg-lint
  name: vcpkg-lint
  description: Checks the vcpkg projects that a commit affects. Builds vcpkg-lint from source.
  entry: vcpkg-lint check --staged --fail-on warning
  language: rust
  always_run: true
  verbose: true
  require_serial: true
  # A symlink is a file to check too. Source files cannot change the verdict, and would split `--all-files` into many runs.
  types: []
  exclude_types: [c, c++, "c#", image]

- id: vcpkg-lint-system
  name: vcpkg-lint
  description: Checks the vcpkg projects that a commit affects, with the vcpkg-lint on the PATH.
  entry: vcpkg-lint check --staged --fail-on warning
  language: system
  always_run: true
  verbose: true
  require_serial: true
  types: []
  exclude_types: [c, c++, "c#", image]

# A port is often committed before its entry, so here a warning is shown and does not fail.
# A later `--since` in `args` wins. It always runs, because pre-commit names no file that a commit deletes.
- id: vcpkg-lint-registry
  name: vcpkg-lint check-registry
  description: Checks what a commit changes in a vcpkg registry. Builds vcpkg-lint from source.
  entry: vcpkg-lint check-registry --since HEAD --quiet
  language: rust
  always_run: true
  pass_filenames: false
  verbose: true

- id: vcpkg-lint-registry-system
  name: vcpkg-lint check-registry
  description: Checks what a commit changes in a vcpkg registry, with the vcpkg-lint on the PATH.
  entry: vcpkg-lint check-registry --since HEAD --quiet
  language: system
  always_run: true
  pass_filenames: false
  verbose: true

"""Usage: crates.py BUNDLE STANDARD_TEXTS

Prints the license texts that cargo-bundle-licenses has found, each once, for the crates of the released programs.
"""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

ACCEPTED = {"MIT", "MIT-0", "Apache-2.0", "BSD-3-Clause", "Unicode-3.0", "Zlib"}
TARGETS = [
    "--target=x86_64-unknown-linux-gnu",
    "--target=x86_64-unknown-linux-musl",
    "--target=aarch64-unknown-linux-musl",
    "--target=aarch64-apple-darwin",
    "--target=x86_64-pc-windows-gnu",
]


def cargo(*arguments: str) -> str:
    return subprocess.run(["cargo", *arguments, "--locked"], check=True, stdout=subprocess.PIPE, text=True).stdout


def shipped_crates() -> set[str]:
    lines = cargo("tree", "--edges=normal", "--prefix=none", *TARGETS).splitlines()
    return {" ".join(line.split()[:2]) for line in lines if line and not line.startswith("vcpkg-lint ")}


def text_of_unmatched(package: dict[str, Any], license_name: str, standard_texts: Path) -> str:
    """All the license files of a crate. One that has none gets the standard text, with its authors."""
    files = sorted(Path(package["manifest_path"]).parent.glob("LICENSE*"))
    if files:
        return "\n".join(file.read_text(encoding="utf-8") for file in files)
    authors = ", ".join(package["authors"]) or f"the authors of {package['repository']}"
    return f"Copyright (c) {authors}\n\n" + (standard_texts / f"{license_name}.txt").read_text(encoding="utf-8")


def main(bundle: Path, standard_texts: Path) -> None:
    packages = json.loads(cargo("metadata", "--format-version=1"))["packages"]
    by_name = {f"{package['name']} v{package['version']}": package for package in packages}
    libraries = json.loads(bundle.read_bytes())["third_party_libraries"]
    licenses = {f"{library['package_name']} v{library['package_version']}": library["licenses"] for library in libraries}

    crates_by_text: dict[tuple[str, str], list[str]] = defaultdict(list)
    for crate in sorted(shipped_crates()):
        for entry in licenses[crate]:
            name, text = entry["license"], entry["text"]
            if name not in ACCEPTED:
                sys.exit(f"{crate} is under {name}, which has not been reviewed")
            if text == "NOT FOUND":
                text = text_of_unmatched(by_name[crate], name, standard_texts)
            crates_by_text[name, text.strip()].append(crate)

    for (name, text), crates in crates_by_text.items():
        print(f"\n{'=' * 80}\n{name}, for:", *crates, sep="\n  ")
        print(f"\n{text}")


main(Path(sys.argv[1]), Path(sys.argv[2]))

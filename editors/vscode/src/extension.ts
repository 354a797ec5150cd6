import { workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

const PATTERNS: string[] = ["**/vcpkg*.json", "**/*[Pp]resets*.json", "**/versions/baseline.json", "**/versions/?-/*.json"];

let client: LanguageClient | undefined;

export async function activate(): Promise<void> {
  const command: string = workspace.getConfiguration("vcpkg-lint").get("path", "vcpkg-lint");
  client = new LanguageClient(
    "vcpkg-lint",
    "vcpkg-lint",
    { command, args: ["server"] },
    { documentSelector: PATTERNS.map((pattern: string) => ({ scheme: "file", pattern })) },
  );
  await client.start();
}

export async function deactivate(): Promise<void> {
  await client?.stop();
}

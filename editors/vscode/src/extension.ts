import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, relative, sep } from "node:path";
import { ConfigurationTarget, ExtensionContext, Uri, WorkspaceFolder, commands, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

const PATTERNS: string[] = [
  "**/vcpkg*.json",
  "**/*[Pp]resets*.json",
  "**/versions/baseline.json",
  "**/versions/?-/*.json",
  "**/CMakeLists.txt",
  "**/*.{cmake,vcxproj,props,targets}",
  "**/.github/**/*.{yml,yaml}",
];

let client: LanguageClient | undefined;

/** The setting's program, or else the one in this package, or else the one on the PATH. */
function program(context: ExtensionContext): string {
  const configured: string = workspace.getConfiguration("vcpkg-lint").get("path", "");
  const bundled: string = context.asAbsolutePath(process.platform === "win32" ? "bin/vcpkg-lint.exe" : "bin/vcpkg-lint");
  return configured || (existsSync(bundled) ? bundled : "vcpkg-lint");
}

/** Asks for the directory of a vcpkg clone, and saves it in the user's settings. */
/** A directory as the setting writes it, so that the value may also be right on a colleague's machine. */
function portable(directory: string, folder: WorkspaceFolder | undefined): string {
  const bases: [string, string | undefined][] = [["${workspaceFolder}", folder?.uri.fsPath], ["~", homedir()]];
  for (const [name, base] of bases) {
    const inside: string = base === undefined ? ".." : relative(base, directory);
    if (!inside.startsWith("..") && !isAbsolute(inside)) {
      return [name, ...inside.split(sep)].join("/");
    }
  }
  return directory;
}

/** Asks for the directory of a vcpkg clone, and saves it for the folder of a project, or else of the active file. */
async function chooseRoot(project?: string): Promise<void> {
  const resource: Uri | undefined = project ? Uri.parse(project) : window.activeTextEditor?.document.uri;
  const folder: WorkspaceFolder | undefined = resource ? workspace.getWorkspaceFolder(resource) : workspace.workspaceFolders?.[0];
  const chosen = await window.showOpenDialog({ canSelectFiles: false, canSelectFolders: true, title: "Choose the vcpkg root" });
  if (chosen?.length) {
    const target: ConfigurationTarget = folder ? ConfigurationTarget.WorkspaceFolder : ConfigurationTarget.Global;
    await workspace.getConfiguration("vcpkg-lint", folder).update("vcpkgRoot", portable(chosen[0].fsPath, folder), target);
  }
}

export async function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(commands.registerCommand("vcpkg-lint.chooseRoot", chooseRoot));
  client = new LanguageClient(
    "vcpkg-lint",
    "vcpkg-lint",
    { command: program(context), args: ["server"] },
    {
      documentSelector: PATTERNS.map((pattern: string) => ({ scheme: "file", pattern })),
      synchronize: { configurationSection: "vcpkg-lint" },
    },
  );
  // The server offers that command as a quick fix only if the editor has it.
  client.registerFeature({
    fillClientCapabilities: (capabilities) => {
      capabilities.experimental = { vcpkgLintChooseRoot: true };
    },
    initialize: () => {},
    getState: () => ({ kind: "static" }),
    clear: () => {},
  });
  await client.start();
}

export async function deactivate(): Promise<void> {
  await client?.stop();
}

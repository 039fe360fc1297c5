// Starts `extra --lsp` for the open langfiles.

import { type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(
    workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("extra.path")) {
        await deactivate();
        await start(context);
      }
    }),
  );
  await start(context);
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) {
    await client.stop();
  }
}

async function start(context: ExtensionContext): Promise<void> {
  const command = workspace.getConfiguration("extra").get<string>("path", "extra");
  const fileEvents = workspace.createFileSystemWatcher("**/*.lng");
  context.subscriptions.push(fileEvents);
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "lng" }));
  client = new LanguageClient("extra", { command, args: ["--lsp"] }, { documentSelector, synchronize: { fileEvents } });
  try {
    await client.start();
  } catch {
    void window.showErrorMessage(`Cannot start "${command} --lsp". Install extra, or name it in the setting extra.path.`);
  }
}

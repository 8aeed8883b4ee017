import { spawn } from "node:child_process"
import * as Effect from "effect/Effect"

/** The command that opens a URL. It is run without a shell, which would treat the `&` of a query as an operator. */
const opener = (url: string): readonly [string, ReadonlyArray<string>] => {
  if (process.platform === "win32") return ["rundll32", ["url.dll,FileProtocolHandler", url]]
  return [process.platform === "darwin" ? "open" : "xdg-open", [url]]
}

/** Opens a page where the system has a browser. Where it has none, the user still has the printed address. */
export const openInBrowser = (url: string): Effect.Effect<void> =>
  Effect.sync(() => {
    spawn(...opener(url), { stdio: "ignore", detached: true })
      .on("error", () => undefined)
      .unref()
  })

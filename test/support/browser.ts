import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"
import { it } from "@effect/vitest"
import { Effect } from "effect"
import { chromium } from "playwright-core"

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)))
  .find(existsSync)

const openPage = Effect.acquireRelease(
  Effect.promise(() =>
    chromium.launch({ executablePath, args: ["--disable-quic", "--disable-gpu", "--no-proxy-server"] })
  ),
  (browser) => Effect.promise(() => browser.close())
).pipe(Effect.flatMap((browser) => Effect.promise(() => browser.newPage())))

/** A test with a page of headless Chromium. Without one on PATH it is skipped, unless REQUIRE_BROWSER is set. */
export const inBrowser = (title, test) =>
  executablePath || process.env.REQUIRE_BROWSER
    ? it.scopedLive(title, () => Effect.flatMap(openPage, test))
    : (console.warn(`Skipped, since there is no chromium on PATH: ${title}`), it.skip(title))

import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { join, resolve } from "node:path"
import { describe, expect, it } from "vitest"
import { against, hi, saying } from "../../gateway/support.js"
import { MODELS } from "../../support/engines.js"
import { command } from "../support.js"

const CONFIG = `{
  "version": 1, // Ours.
  "store": "gateway.db",
  // The team's route.
  "routes": { "smart": { "models": ["${MODELS.anthropic}"], "budget": { "usd": 100 } }, },
}
`

describe.concurrent("keys and usage", () => {
  it(
    "makes keys that the gateway takes, and shows what each has spent",
    () =>
      against(command(saying({ text: "x", usage: { input: 0, output: 100_000 } })), async ({ run, start, folder }) => {
        mkdirSync(join(folder, "team"))
        const config = ["--config", "team/gateway.json"]
        writeFileSync(join(folder, config[1]), CONFIG)
        const ada = (await run(["keys", "new", "ada", ...config, "-m", "smart", "--budget", "20"])).stdout.trim()
        const { key: grace } = JSON.parse((await run(["keys", "new", ...config, "--json", "grace"])).stdout)
        const saved = readFileSync(join(folder, config[1]), "utf8")
        expect(saved).toMatch(/"version": 1, \/\/ Ours\.\n[^]*\/\/ The team's route\.\n {2}"routes"/)
        expect([saved.includes(ada), saved.includes(grace)]).toEqual([false, false])

        const { child, shows, ended } = start(["serve", "--port", "0", ...config])
        const [url] = await shows(/http:\/\/127\.0\.0\.1:\d+/)
        for (const key of [ada, grace, ada]) {
          const body = JSON.stringify({ model: "smart", messages: hi })
          const reply = await fetch(`${url}/v1/chat/completions`, {
            method: "POST",
            headers: { "x-api-key": key },
            body
          })
          expect(reply.status).toBe(200)
        }
        child.kill("SIGTERM")
        expect((await ended).stderr).not.toMatch(/warn/i)
        expect(existsSync(join(folder, "team/gateway.db"))).toBe(true)

        const [table, json] = await Promise.all([
          run(["usage", ...config]),
          run(["usage", ...config, "--key", "grace", "--json"])
        ])
        expect(table.stdout).toMatch(/\$3\.00 for 3 calls[^]*\nada +2 .*\$2\.00 +█{20}\ngrace +1 .*\$1\.00 +█{10}\n/)
        expect(table.stdout).toMatch(
          /\nanthropic\/claude-sonnet-5-5 +3 [^]*\nada +\$20\.00 a month +\$2\.00 +\$18\.00 +██·{18}\n/
        )
        expect(JSON.parse(json.stdout).rows).toMatchObject([
          { key: "grace", model: MODELS.anthropic, calls: 1, outputTokens: 100_000, cost: expect.closeTo(1, 3) }
        ])
      }),
    60_000
  )

  it(
    "names the packages that a store needs",
    () =>
      against(command(), async ({ run }) => {
        const NODE_OPTIONS = `--import ${JSON.stringify(resolve("test/agents/fixtures/withoutPackage.mjs"))}`
        const settings = { NODE_OPTIONS, HIDDEN_PACKAGE: "@effect/sql-libsql", SWITCHYARD_STORE: "gateway.db" }
        expect(await run(["serve", "--port", "0"], { settings })).toMatchObject({
          code: 1,
          stderr: expect.stringMatching(/npm install .*@effect\/sql-libsql/)
        })
      }),
    60_000
  )

  it(
    "changes nothing after a mistake",
    () =>
      against(command(), async ({ run, folder }) => {
        const config = ["--config", "gateway.json"]
        writeFileSync(join(folder, config[1]), CONFIG)
        await run(["keys", "new", "ada", ...config])
        const before = readFileSync(join(folder, config[1]), "utf8")
        for (const [args, message] of [
          [["keys", "new", "ada"], /has a key named ada already/],
          [["keys", "new", "grace", "-m", "smrat"], /"smrat" matches nothing\. There are smart/],
          [["usage"], /There is no store .*gateway\.db/],
          [["usage", "--since", "2026-02-30"], /--since must be a day/]
        ])
          expect(await run([...args, ...config])).toMatchObject({
            code: 1,
            stdout: "",
            stderr: expect.stringMatching(message)
          })
        expect([readFileSync(join(folder, config[1]), "utf8"), existsSync(join(folder, "gateway.db"))]).toEqual([
          before,
          false
        ])
      }),
    60_000
  )
})

import { describe, expect, it } from "vitest"
import { against } from "../gateway/support.js"
import { KEY } from "../support/engines.js"
import { sendJson } from "../support/server.js"
import { command } from "./support.js"

describe.concurrent("list", () => {
  it("aligns the models that match", () =>
    against(command(), async ({ run }) => {
      const { stdout } = await run(["list", "models", "sonnet", "--provider", "anthropic", "--reasoning"])
      const [head, ...rows] = stdout.trimEnd().split("\n")
      expect(stdout).toMatch(/^claude-sonnet-5-5 +anthropic +1,000,000 +128,000 +\$2\.00 +\$10\.00 +low medium high/m)
      for (const row of rows)
        expect([row.includes("sonnet"), row.indexOf("anthropic")]).toEqual([true, head.indexOf("PROVIDER")])
    }))

  it("gives the agents that have a key as JSON", () =>
    against(command(), async ({ run }) => {
      const agents = JSON.parse((await run(["list", "agents", "--ready", "--input", "pdf", "--json"])).stdout)
      expect(new Set(agents.map(({ agent }) => agent.split("/")[0]))).toEqual(new Set(["anthropic", "openai"]))
    }))

  it("asks a server which models it has, and adds the catalogue's prices", () =>
    against(
      command((_, res) =>
        sendJson(res, { data: [{ id: "claude-sonnet-5-5" }, { id: "new\u001b[2J", max_tokens: 9 }] })
      ),
      async ({ run }) => {
        const { stdout } = await run(["list", "models", "--live", "--provider", "anthropic"])
        expect(stdout).toMatch(/^claude-sonnet-5-5 .*\$2\.00.*\nnew.* anthropic +- +9 /m)
        expect(stdout).not.toContain("\u001b")
      }
    ))

  it("says whether a key is set, and never which", () =>
    against(command(), async ({ run }) => {
      const { stdout } = await run(["list", "providers"])
      expect(stdout).toMatch(/anthropic +set [^]*google +missing [^]*ollama +not needed/)
      expect(stdout).not.toContain(KEY)
    }))
})

import { describe, expect, it } from "vitest"
import { against } from "../gateway/support.js"
import { KEY } from "../support/engines.js"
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

  it("says whether a key is set, and never which", () =>
    against(command(), async ({ run }) => {
      const { stdout } = await run(["list", "providers"])
      expect(stdout).toMatch(/anthropic +set [^]*google +missing [^]*ollama +not needed/)
      expect(stdout).not.toContain(KEY)
    }))
})

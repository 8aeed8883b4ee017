import { readFileSync, writeFileSync } from "node:fs"
import { join, resolve } from "node:path"
import { describe, expect, it } from "vitest"
import { against } from "../gateway/support.js"
import { MODELS } from "../support/engines.js"
import { answer } from "../support/replies.js"
import { sendJson } from "../support/server.js"
import { command } from "./support.js"

const RAW = { command: process.execPath, args: [resolve("test/agents/fixtures/rawMcpServer.mjs")] }
const chat = (...args) => ["chat", "-m", MODELS.completions, "--mcp", "mcp.json", ...args]
const configure = (folder, config = { mcpServers: { raw: RAW } }) =>
  writeFileSync(join(folder, "mcp.json"), typeof config === "string" ? config : JSON.stringify(config, null, 2))

/** Calls a tool after each question, and then tells the result. */
const calling =
  (name, text = "North 7") =>
  (request, res, index) => {
    const { role, content } = request.body.messages.at(-1)
    const calls = [{ id: `call_${index}`, name, arguments: { text } }]
    answer(request, res, role === "tool" ? { text: `Told: ${content}` } : { text: "Looking.", calls })
  }

describe.concurrent("chat --mcp", () => {
  it("with --yes runs and shows each call, escapes the server's text, and saves the whole turn", () =>
    against(command(calling("echo", "a\x1b]0;b\x07")), async ({ run, folder }) => {
      configure(folder)
      const { code, stdout, stderr } = await run(chat("--yes", "Go", "-c", "chat.json"))
      expect([code, stdout]).toEqual([0, "Looking.\nTold: a\\x1b]0;b\\x07\n"])
      expect(stderr).toMatch(/^→ echo \{.*\}\n {2}echo: 1\/2 a\\x1b.*\n← echo \(.*\): a\\x1b.*\n.* 20 in, 10 out /)
      expect(stderr).not.toContain("\x1b")
      const { messages } = JSON.parse(readFileSync(join(folder, "chat.json"), "utf8"))
      expect(messages.map(({ role }) => role)).toEqual(["user", "assistant", "tool", "assistant"])
    }))

  it("without a terminal denies a call, whatever is piped in, unless --allow names it", () =>
    against(command(calling("echo")), async ({ run, folder }) => {
      configure(folder)
      const denied = await run(chat("-i"), { input: "Go\ny\n" })
      expect(denied.stdout).not.toContain("North 7")
      expect(denied.stderr).toContain("Pass --allow <tool> or --yes")
      const allowed = await run(chat("--allow", "echo", "--json"), { input: "Go" })
      expect(JSON.parse(allowed.stdout)).toMatchObject({ content: "Told: North 7", usage: { inputTokens: 20 } })
    }))

  it.runIf(process.platform === "linux")("asks at a terminal, in a chat and for one prompt", () =>
    against(command(calling("echo")), async ({ start, folder }) => {
      configure(folder)
      const { child, shows, ended } = start(chat(), { terminal: true })
      const type = async (after, line) => (await shows(after), child.stdin.write(line))
      await type(/> /, "One\r")
      await type(/call echo \{"text":"North 7"\}[^]*Run it\?/, "\r")
      await type(/Told: .*The call was denied[^]*> /, "Two\r")
      await type(/(Run it\?[^]*){2}/, "\x03")
      await type(/Aborted[^]*> /, "Three\r")
      await type(/Aborted[^]*Run it\?/, "a\r")
      await type(/Told: North 7[^]*> /, "Four\r")
      await type(/(Told: North 7[^]*){2}> /, "\x04")
      expect((await ended).code).toBe(0)

      const single = start(chat("Go"), { terminal: true })
      await single.shows(/Run it\?/)
      single.child.stdin.write("y\r")
      expect(await single.ended).toMatchObject({ code: 0, stdout: expect.stringContaining("Told: North 7") })
    })
  )

  it("takes VS Code's shape with variables, tells servers apart, and goes on without one that fails", () =>
    against(command(calling("one_echo")), async ({ run, folder, upstream }) => {
      const one = { type: "stdio", command: "${env:NODE}", args: RAW.args, env: { PORT: 80 }, autoApprove: ["echo"] }
      const servers = { one, "my two": RAW, gone: { command: "no-such-command" }, off: { ...RAW, disabled: true } }
      configure(folder, `// Mine\n{ "inputs": [], "servers": ${JSON.stringify(servers)}, }`)
      const { stdout, stderr } = await run(chat("-y", "Go"), { settings: { NODE: process.execPath } })
      expect(stdout).toContain("Told: North 7")
      expect(stderr).toMatch(
        /line 2: servers\.one\.autoApprove: is not supported.*\nwarning: Going on without gone: .*ENOENT/
      )
      const names = upstream.requests[0].body.tools.map((tool) => tool.function.name)
      expect(names.filter((name) => name.endsWith("echo")).sort()).toEqual(["my_two_echo", "one_echo"])
    }))

  it("saves a call that has run, although its turn then fails", () =>
    against(
      command((request, res, index) =>
        index === 0 ? calling("echo")(request, res, index) : sendJson(res, { error: { message: "Down" } }, 500)
      ),
      async ({ run, folder }) => {
        configure(folder)
        expect((await run(chat("-y", "Go", "-c", "chat.json"))).code).toBe(1)
        const { messages } = JSON.parse(readFileSync(join(folder, "chat.json"), "utf8"))
        expect(messages.at(-1)).toMatchObject({ role: "tool", content: "North 7" })
      }
    ))

  it.each([
    [{ mcpServers: { a: { command: "x", args: "-y" } } }, /line 5: mcpServers\.a\.args: Expected .*Array/],
    [{ mcpServers: { a: { args: [] } } }, /line 3: mcpServers\.a: needs either "command" or "url"/],
    [{ mcpServers: { a: { command: "x", env: { KEY: "${UNSET}" } } } }, /line 6: .*\$\{UNSET\} is not set/],
    [{ other: {} }, /no enabled server under "mcpServers"/]
  ])("a mistake in the file is named before any request (%#)", (config, message) =>
    against(command(), async ({ run, folder, upstream }) => {
      configure(folder, config)
      expect(await run(chat("Go"))).toMatchObject({ code: 1, stderr: expect.stringMatching(message) })
      expect(upstream.requests).toEqual([])
    })
  )
})

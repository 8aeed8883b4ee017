import { readdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it, vi } from "vitest"
import { against, saying } from "../gateway/support.js"
import { KEY, MODELS } from "../support/engines.js"
import { answer, replyEvents, sse } from "../support/replies.js"
import { openStream, sendJson } from "../support/server.js"
import { command } from "./support.js"

const chat = (...args) => ["chat", "-m", MODELS.completions, ...args]
const saved = (folder) => JSON.parse(readFileSync(join(folder, "chat.json"), "utf8")).messages
const roles = (folder) => saved(folder).map(({ role }) => role)

/** Answers, except that its answer to "slow" never ends. */
const hanging = (request, res) =>
  request.body.messages?.at(-1).content === "slow"
    ? openStream(res).write(sse(replyEvents("completions", { text: "Started" }).slice(0, 2)))
    : answer(request, res, { text: "Hello." })

describe.concurrent("chat", () => {
  it("lists the sources of a search as text, and saves an image beside one that is there", () => {
    const candidate = {
      content: { parts: [{ text: "Low." }, { inlineData: { mimeType: "image/png", data: btoa("new") } }] },
      groundingMetadata: { groundingChunks: [{ web: { uri: "https://a.ch", title: "A\x1b[2J\n[2] fake" } }] },
      finishReason: "STOP"
    }
    const reply = (_, res) =>
      openStream(res).end(sse([{ candidates: [candidate], usageMetadata: { promptTokenCount: 1 } }]))
    return against(command(reply), async ({ run, folder, upstream }) => {
      writeFileSync(join(folder, "image-1.png"), "old")
      const { stdout, stderr } = await run(["chat", "-m", MODELS.gemini, "--search", "Tide?"], {
        settings: { GOOGLE_API_KEY: KEY }
      })
      expect(stdout).toBe("Low.\n\n[1] A\\x1b[2J [2] fake - https://a.ch\n")
      expect(stderr).toContain("Saved image-2.png")
      expect(["image-1.png", "image-2.png"].map((name) => readFileSync(join(folder, name), "utf8"))).toEqual([
        "old",
        "new"
      ])
      expect(upstream.requests[0].body.tools).toEqual([{ googleSearch: {} }])
    })
  })

  it("keeps the answer and the rest apart, and takes a file, a pipe and its options", () =>
    against(command(saying({ text: "It is a note.", reasoning: "Let me see." })), async ({ run, folder, upstream }) => {
      writeFileSync(join(folder, "note.txt"), "From a file")
      const args = chat("What", "is it?", "--attach", "note.txt", "--system", "Be brief.", "--reasoning", "max")
      const { code, stdout, stderr } = await run(args, { input: Buffer.from("\ufeffGrüezi", "utf16le") })
      expect([code, stdout]).toEqual([0, "It is a note.\n"])
      expect(stderr).toMatch(/^Let me see\.\ndeepseek\/deepseek-v4-pro · 10 in, 5 out · \$0\.0000\d+ · .* tokens\/s\n$/)
      expect(upstream.requests[0].body).toMatchObject({
        reasoning_effort: "max",
        messages: [
          { content: "Be brief." },
          { content: expect.stringMatching(/Grüezi[^]*From a file[^]*What is it\?$/) }
        ]
      })
    }))

  it("shows control sequences as text, and gives them exactly in JSON", () => {
    const text = "123456\r\n\x1b]0;x\x07\u009b2J"
    return against(command(saying({ text, reasoning: "\x1b[2J" })), async ({ run }) => {
      const shown = await run(chat("Hi"))
      expect(shown.stdout).toBe("123456\n\\x1b]0;x\\x07\\x9b2J\n")
      expect(shown.stderr).not.toContain("\x1b")
      const { stdout } = await run(chat("--json"), { input: "Hi" })
      expect(JSON.parse(stdout)).toMatchObject({ content: text, usage: { totalTokens: 15 } })
    })
  })

  it("continues a conversation with another provider, and keeps it through Ctrl-C", () =>
    against(command(hanging), async ({ run, start, folder, upstream }) => {
      const options = ["--conversation", "chat.json", "--system", "Be brief."]
      await run(["chat", "-m", MODELS.anthropic, ...options, "One"])
      await run(chat(...options, "Two"))
      expect(upstream.requests[1].body.messages.map(({ content }) => content)).toEqual([
        "Be brief.",
        "One",
        "Hello.",
        "Two"
      ])

      const { child, shows, ended } = start(chat(...options, "slow"))
      child.stdin.end()
      await shows(/Started/)
      child.kill("SIGINT")
      expect(await ended).toEqual({ code: 130, stdout: "Started\n", stderr: "" })
      expect(roles(folder)).toEqual(["system", "user", "assistant", "user", "assistant"])
      expect(readdirSync(folder)).toEqual(["chat.json"])
    }))

  it("leaves a file that is no conversation alone", () =>
    against(command(), async ({ run, folder, upstream }) => {
      writeFileSync(join(folder, "notes.txt"), "My notes")
      const { code, stderr } = await run(chat("-c", "notes.txt", "Hi"))
      expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: notes\.txt cannot be continued: .*\n$/)])
      expect([readFileSync(join(folder, "notes.txt"), "utf8"), upstream.requests]).toEqual(["My notes", []])
    }))

  it.each([
    [chat("Hi"), /Bad key <redacted>/],
    [chat(), /There is no prompt/],
    [chat("--sytem", "x", "Hi"), /Unknown or repeated option --sytem/],
    [chat("-r", "hard", "Hi"), /"hard" is no reasoning level/],
    [["chat", "-m", MODELS.gemini, "Hi"], /GOOGLE_API_KEY/]
  ])("fails in one line on %j", (args, cause) =>
    against(
      command((_, res) => sendJson(res, { error: { message: `Bad key ${KEY}\nat x` } }, 401)),
      async ({ run }) => {
        const result = await run(args)
        expect(result).toEqual({ code: 1, stdout: "", stderr: expect.stringMatching(/^error: .*\n$/) })
        expect(result.stderr).toMatch(cause)
      }
    )
  )

  it("stops quietly when its reader leaves", () =>
    against(command(hanging), async ({ start }) => {
      const { child, ended } = start(chat("slow"))
      child.stdout.destroy()
      child.stdin.end()
      expect(await ended).toMatchObject({ code: 0, stderr: "" })
    }))

  it("does not wait for ever on a socket that its parent has forgotten, and logs on request", () =>
    against(command(), async ({ start }) => {
      const { stdout, stderr } = await start(chat("Hi"), { settings: { SWITCHYARD_LOG_LEVEL: "debug" } }).ended
      expect([stdout, stderr]).toEqual(["Hello.\n", expect.stringMatching(/gave nothing[^]*level=DEBUG/)])
      expect(stderr).not.toContain(KEY)
    }))

  it("takes a turn for each line, and survives a mistake", () =>
    against(command(), async ({ run, upstream }) => {
      const input = `Two\n/model acme/x\n/model ${MODELS.anthropic}\n/reasoning low\nThree\n/exit\nFour\n`
      const { code, stdout, stderr } = await run(chat("-i", "1", "+ 1"), { input })
      expect([code, stdout]).toEqual([0, "Hello.\n".repeat(3)])
      expect(upstream.requests[0].body.messages).toEqual([{ role: "user", content: "1 + 1" }])
      expect(stderr).toContain('error: Unknown provider "acme"')
      expect(upstream.requests[2].body).toMatchObject({ messages: { length: 5 }, output_config: { effort: "low" } })
    }))

  it.runIf(process.platform === "linux")(
    "at a terminal, aborts on Ctrl-C, takes a paste whole and switches model",
    () =>
      against(command(hanging), async ({ start, folder, upstream }) => {
        const { child, shows, ended } = start(chat("-c", "chat.json"), { terminal: true, settings: { NO_COLOR: "1" } })
        const type = async (keys, pattern) => child.stdin.write(keys) && shows(pattern)
        await shows(/v4-pro> /)
        await type("\x1b[200~One\rand more\x1b[201~\r", /tokens\/s/)
        await type("slow\r", /Started/)
        await type("\x03", /Aborted/)
        await vi.waitFor(() => expect(upstream.sockets.size).toBe(0))
        await type(`/model ${MODELS.anthropic}\r`, /sonnet-5-5> /)
        await type("Two\r", /sonnet-5-5 · [^]*sonnet-5-5> /)
        child.stdin.write("\x03")
        const { code, stdout } = await ended
        expect([code, stdout.includes("\x1b[2m")]).toEqual([0, false])
        expect(saved(folder).map(({ content, origin }) => content ?? origin.provider)).toEqual([
          "One\nand more",
          "deepseek",
          "Two",
          "anthropic"
        ])
      })
  )
})

describe.concurrent("compare", () => {
  const models = [MODELS.anthropic, MODELS.completions].flatMap((name) => ["-m", name])
  const each = (request, res) => answer(request, res, { text: `From ${request.url.split("/")[1]} 山\nEnd` })

  it("shows every answer and its figures, although one model fails", () =>
    against(command(each), async ({ run }) => {
      const args = ["compare", ...models, "-m", MODELS.gemini, "Hi"]
      const { code, stdout, stderr } = await run(args)
      expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: google\/gemini-3.8-flash: No key.*\n$/)])
      expect(stdout).toMatch(/From anthropic[^]*From deepseek[^]*COST[^]*claude-sonnet-5-5 +10 +5 +\$0\.00007 /)
      expect(JSON.parse((await run([...args, "--json"])).stdout)).toMatchObject([
        { model: MODELS.anthropic, response: { cost: { output: 0.00005 } } },
        { response: { provider: "deepseek" } },
        { error: { _tag: "ConfigurationError" } }
      ])
    }))

  it.runIf(process.platform === "linux")("puts the answers in columns on a terminal", () =>
    against(command(each), async ({ run }) => {
      const { stdout } = await run(["compare", ...models, "Hi"], { terminal: true })
      expect(stdout).toMatch(/From anthropic 山 {31} │ From deepseek 山\r\nEnd {45} │ End\r\n/)
    })
  )
})

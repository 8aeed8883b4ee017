import { writeFileSync } from "node:fs"
import { join } from "node:path"
import OpenAI from "openai"
import { describe, expect, it } from "vitest"
import { against, hi, keyOf } from "../../gateway/support.js"
import { KEY, MODELS } from "../../support/engines.js"
import { replyEvents, sse } from "../../support/replies.js"
import { openStream } from "../../support/server.js"
import { command } from "../support.js"

describe.concurrent("serve", () => {
  it("serves a route, and lets a stream finish when it is told to stop", () => {
    const events = replyEvents("completions", { text: "A whole answer." })
    let finish
    const inTwoHalves = (_, res) => {
      openStream(res).write(sse(events.slice(0, 2)))
      finish = () => res.end(sse(events.slice(2)))
    }
    return against(command(inTwoHalves), async ({ start, folder, upstream }) => {
      writeFileSync(
        join(folder, "gateway.json"),
        JSON.stringify({ version: 1, routes: { cheap: { models: [MODELS.completions] } } })
      )
      const settings = { SWITCHYARD_API_KEYS: "gateway-key" }
      const { child, shows, ended } = start(["serve", "--port", "0", "--config", "gateway.json"], { settings })
      const [url] = await shows(/http:\/\/127\.0\.0\.1:\d+/)
      const client = new OpenAI({ baseURL: `${url}/v1`, apiKey: "gateway-key", maxRetries: 0 })
      const stream = client.chat.completions.stream({ model: "cheap", messages: hi })
      await stream.emitted("content")

      child.kill("SIGTERM")
      await shows(/Stopping/)
      await expect(fetch(`${url}/health`)).rejects.toThrow()
      finish()
      expect(await stream.finalContent()).toBe("A whole answer.")
      const { code, stderr } = await ended
      expect([code, keyOf(upstream.requests[0])]).toEqual([0, KEY])
      expect(stderr).toMatch(/POST \/v1\/chat\/completions(?=.* model=cheap)(?=.* status=200).* cost=0\.0000\d+/)
    })
  })

  it("names a mistake in the config file, and a port that is taken", () =>
    against(command(), async ({ run, folder, upstream }) => {
      writeFileSync(join(folder, "gateway.json"), '{ "version": 1, "routes": { "a": { "model": "x" } } }')
      expect(await run(["serve", "--port", "0", "--config", "gateway.json"])).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/^error: gateway\.json, line 1: routes\.a\.model: is unexpected.*\n$/)
      })
      writeFileSync(join(folder, "gateway.json"), '{ "version": 1, "routes": {\n"a": { "models": ["opnai/x"] } } }')
      expect((await run(["serve", "--port", "0", "--config", "gateway.json"])).stderr).toMatch(
        /^error: gateway\.json, line 2: routes\.a\.models\.0: Unknown model .* one of anthropic, openai/
      )
      expect(await run(["serve", "--port", String(upstream.port)])).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/^error: Cannot listen on .*EADDRINUSE.*\n$/)
      })
    }))
})

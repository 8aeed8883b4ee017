import { once } from "node:events"
import { connect } from "node:net"
import { describe, expect, it, vi } from "vitest"
import { KEY, MODELS } from "../support/engines.js"
import { replyEvents, sse } from "../support/replies.js"
import { openStream, sendJson } from "../support/server.js"
import { against, dataOf, gateway, hi } from "./support.js"

const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 5 })
const someText = sse(replyEvents("completions", { text: "Half an answer" }).slice(0, 2))

const ROUTES = {
  "/v1/chat/completions": (model, stream) => ({ model, messages: hi, stream }),
  "/v1/messages": (model, stream) => ({ model, messages: hi, stream, max_tokens: 100 }),
  "/gen/completion": (agent, streaming) => ({ agent, messages: hi, streaming })
}

describe.each(Object.entries(ROUTES))("%s", (path, request) => {
  it.each([
    ["before the first token", true, (res) => openStream(res).flushHeaders()],
    ["in mid-stream", true, (res) => openStream(res).write(someText)],
    ["during a call that is not streamed", false, () => undefined]
  ])("aborts the provider's request when the client hangs up %s", (when, stream, start) =>
    against(
      gateway((_, res) => start(res)),
      async ({ send, upstream, logs }) => {
        const hangUp = new AbortController()
        const reply = send(path, request(MODELS.completions, stream), { signal: hangUp.signal }).catch(() => undefined)
        await eventually(() => expect(upstream.requests).toHaveLength(1))
        if (when === "in mid-stream") await (await reply).body.getReader().read()
        hangUp.abort()
        await eventually(() => expect(upstream.sockets.size).toBe(0))
        await eventually(() => expect(logs.join()).toContain("status=499"))
      }
    )
  )

  it("answers a stream with a real 429 and its Retry-After", () =>
    against(
      gateway((_, res) => sendJson(res, { error: { message: "Slow down." } }, 429, { "retry-after": "7" })),
      async ({ post }) => {
        const { status, headers, body } = await post(path, request(MODELS.responses, true))
        expect([status, headers.get("retry-after")]).toEqual([429, "7"])
        expect(body.error.message).toContain("Slow down.")
      }
    ))

  it("gives a real status where a model that reasons in silence fails before any content", () =>
    against(
      gateway((_, res) => openStream(res).end(sse(replyEvents("responses", { text: "x" }).slice(0, 1)))),
      async ({ post }) => expect((await post(path, request(MODELS.responses, true))).status).toBe(502)
    ))

  it("ends a stream that breaks off with an error, and no normal finish", () =>
    against(
      gateway((_, res) => openStream(res).end(someText)),
      async ({ post, logs }) => {
        const { status, text } = await post(path, request(MODELS.completions, true))
        expect([status, text]).toEqual([200, expect.stringContaining("Half an")])
        expect(dataOf(text).at(-1).error.message).toBeTruthy()
        expect(text).not.toMatch(/\[DONE\]|message_stop|"(finish|stop)_reason":"/)
        await eventually(() => expect(logs.join()).toContain("status=502"))
      }
    ))
})

it("makes both SDKs throw, before a stream and inside one", () =>
  against(
    gateway((_, res, index) => (index < 2 ? sendJson(res, {}, 429) : openStream(res).end(someText))),
    async ({ openai, anthropic }) => {
      const request = { model: MODELS.completions, messages: hi, max_tokens: 100 }
      const streams = [
        () => openai.chat.completions.stream(request).finalChatCompletion(),
        () => anthropic.messages.stream(request).finalMessage()
      ]
      for (const stream of streams)
        await expect(stream()).rejects.toMatchObject({ status: 429, type: "rate_limit_error" })
      await expect(streams[0]()).rejects.toMatchObject({ code: "provider_unavailable" })
      await expect(streams[1]()).rejects.toMatchObject({ error: { error: { type: "api_error" } } })
    }
  ))

it.each([
  [401, { message: `Bad key ${KEY}` }, 401, "invalid_api_key"],
  [404, { message: "No such model" }, 404, "model_not_found"],
  [400, { code: "context_length_exceeded", message: "Too long" }, 400, "context_length_exceeded"],
  [429, { code: "insufficient_quota", message: "No credit" }, 429, "insufficient_quota"],
  [503, { message: `Down, ${KEY}\n\x1b[2J` }, 503, "provider_unavailable"]
])("passes on a provider's %i %j without the key", (given, error, status, code) =>
  against(
    gateway((_, res) => sendJson(res, { error }, given)),
    async ({ chat, logs }) => {
      const reply = await chat(MODELS.responses)
      expect(reply).toMatchObject({ status, body: { error: { code } } })
      await eventually(() => expect(logs.join()).toContain(`error=${code}`))
      expect(reply.text + logs.join()).not.toContain(KEY)
      expect(logs.join()).not.toMatch(/\p{Cc}/u)
    }
  )
)

const asking = (fields) => ({ model: MODELS.completions, messages: hi, ...fields })
const deep = "[".repeat(100_000) + "]".repeat(100_000)
const call = (json) => ({ role: "assistant", tool_calls: [{ id: "a", function: { name: "f", arguments: json } }] })
const inPieces = (text) => ReadableStream.from([text, text, text].map((piece) => Buffer.from(piece)))

it.each([
  ["broken JSON", '{"model": "a",}', 400, /not valid JSON.*column 15/],
  ["no body", undefined, 400, /not valid JSON/],
  ["a list", "[]", 400, /must be a JSON object/],
  ["Latin-1", Buffer.from('{"a":"ü"}', "latin1"), 400, /not UTF-8/],
  ["an unknown provider", asking({ model: "acme/big" }), 404, /Unknown model "acme\/big".*anthropic/],
  ["a bare model id", asking({ model: "gpt-6-luna" }), 404, /provider\/model/],
  ["a path for a model", asking({ model: "google/../../files?x=" }), 404, /Unknown model/],
  ["no call id", asking({ messages: [{ role: "tool", content: "x" }] }), 400, /messages\.0\.tool_call_id: is missing/],
  ["no messages", asking({ messages: [] }), 400, /nothing to send/],
  ["deep nesting", `{"messages":${deep}}`, 400, /128 levels deep/],
  ["deep arguments", asking({ messages: [...hi, call(deep)] }), 400, /arguments.*128 levels deep/],
  ["too many values", `{"messages":[${"{},".repeat(90_000)}{}]}`, 400, /limits\.values/],
  ["a long body", asking({ user: "x".repeat(3_000_000) }), 413, /limits\.bodyBytes/],
  ["a long body of no stated length", inPieces("x".repeat(1_000_000)), 413, /limits\.bodyBytes/],
  ["n", asking({ n: 2 }), 400, /"n" at any value but 1/],
  ["audio", asking({ modalities: ["text", "audio"] }), 400, /"modalities"/],
  ["the old functions", asking({ functions: [] }), 400, /"functions". Send "tools"/]
])("refuses %s by its cause, and goes on", (_, body, status, message) =>
  against(gateway(undefined, { options: { limits: { bodyBytes: 1_000_000, values: 100_000 } } }), async (running) => {
    const reply = await running.post("/v1/chat/completions", body, { duplex: "half" })
    expect(reply).toMatchObject({ status, body: { error: { message: expect.stringMatching(message) } } })
    expect(running.upstream.requests).toEqual([])
    const brackets = [{ role: "user", content: `\\"${deep}\\` }]
    expect((await running.chat(MODELS.completions, { messages: brackets })).status).toBe(200)
  })
)

it.each([
  [{ inference_geo: "us" }, /"inference_geo"/],
  [{ tools: [{ name: "no_schema" }] }, /tools\.0\.input_schema: is missing/],
  [{ messages: [...hi, { role: "assistant", content: "{" }] }, /"messages\.1", a prefill/],
  [{ messages: [{ role: "user", content: [{ type: "tool_result" }] }] }, /tool_use_id: is missing/]
])("refuses %j in Anthropic's format", (fields, message) =>
  against(gateway(), async ({ post }) => {
    expect(await post("/v1/messages", asking(fields))).toMatchObject({
      status: 400,
      body: { type: "error", error: { type: "invalid_request_error", message: expect.stringMatching(message) } }
    })
  })
)

it("names an unknown route, a wrong method and a compressed body", () =>
  against(gateway(), async ({ post, chat }) => {
    expect(await post("/v1/images", {})).toMatchObject({ status: 404, body: { error: { code: "unknown_route" } } })
    expect((await post("/v1/messages", undefined, { method: "GET" })).status).toBe(405)
    expect((await chat(MODELS.gemini, {}, { headers: { "content-encoding": "gzip" } })).status).toBe(415)
  }))

const rawRequest = (port, body, length = body.length) => {
  const socket = connect(port, "127.0.0.1").on("error", () => undefined)
  socket.write(
    `POST /v1/chat/completions HTTP/1.1\r\nhost: x\r\nx-api-key: ${KEY}\r\ncontent-length: ${length}\r\n\r\n${body}`
  )
  return socket
}

const impatient = { options: { limits: { stall: "300 millis" } } }

it("gives a client that stalls in its body a 408", () =>
  against(gateway(undefined, impatient), async ({ port }) => {
    const [reply] = await once(rawRequest(port, '{"model":', 100), "data")
    expect(String(reply)).toMatch(/^HTTP\/1.1 408[^]*limits\.stall/)
  }))

it("ends the call of a client that stops reading, and tells it so", () => {
  const [delta] = replyEvents("completions", { text: "x" }).slice(1)
  const large = sse([delta]).replace('"x"', `"${"x".repeat(100_000)}"`)
  const endless = (res) => res.write(large, (error) => error || endless(res))
  return against(
    gateway((_, res) => endless(openStream(res)), impatient),
    async ({ port, upstream }) => {
      const socket = rawRequest(port, JSON.stringify(asking({ stream: true })))
      await eventually(() => expect([upstream.connections, upstream.sockets.size]).toEqual([1, 0]))
      let tail = ""
      socket.on("data", (data) => (tail = (tail + data).slice(-500)))
      await eventually(() => expect(tail).toContain("client_stalled"))
    }
  )
})

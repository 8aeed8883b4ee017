import { readFileSync } from "node:fs"
import { join } from "node:path"
import { Effect } from "effect"
import * as Gateway from "effect-switchyard/Gateway"
import * as PolicyStore from "effect-switchyard/PolicyStore"
import { expect, it, vi } from "vitest"
import { KEY, MODELS, stubClient, withSettings } from "../support/engines.js"
import { temporaryFolder } from "../support/folder.js"
import { answer, replyEvents, sse } from "../support/replies.js"
import { openStream, sendJson } from "../support/server.js"
import { against, gateway, hi, keyOf, saying } from "./support.js"

const text = readFileSync("test/gateway/fixtures/config.v1.keys.jsonc", "utf8")
const stored = Effect.runSync(Gateway.configFromJson(text))
const options = { ...stored, store: undefined }
const settings = { ANTHROPIC_API_KEY: KEY, OPENAI_API_KEY: KEY, DEEPSEEK_API_KEY: KEY }
const [ada, grace, monitor] = ["ada", "grace", "monitor"].map((name) => ({ key: `${name}-key` }))
const aDollar = saying({ text: "x", usage: { output: 100_000 } })
const eventually = (check) => vi.waitFor(check, { timeout: 10_000 })

it("lets a key use its own models only, and lists those", () =>
  against(gateway(undefined, { options, settings }), async ({ chat, post, upstream, logs }) => {
    for (const key of ["", "wrong", stored.keys.ada.hash]) expect((await chat("smart", {}, { key })).status).toBe(401)
    for (const model of ["smart", MODELS.responses]) expect((await chat(model, {}, ada)).status).toBe(200)
    expect(await chat(MODELS.anthropic, {}, ada)).toMatchObject({
      status: 403,
      body: { error: { code: "model_not_allowed", message: expect.stringContaining("It may use smart, openai/*.") } }
    })
    expect((await chat("smart", {}, monitor)).status).toBe(403)
    const { body } = await post("/v1/models", undefined, { method: "GET", ...ada })
    expect(new Set(body.data.map(({ id }) => id.split("/")[0]))).toEqual(new Set(["smart", "openai"]))
    expect(upstream.requests.map(keyOf)).toEqual([KEY, KEY])
    expect(logs.join()).toContain("key=ada")
    expect(logs.join()).not.toContain(ada.key)
  }))

it("stays closed when its last key is removed", () =>
  against(gateway(undefined, { options: { keys: {} } }), async ({ chat }) =>
    expect((await chat(MODELS.responses)).status).toBe(401)
  ))

it("keeps a key's limits when it is in SWITCHYARD_API_KEYS too", () =>
  against(
    gateway(undefined, { options, settings: { ...settings, SWITCHYARD_API_KEYS: "ada-key,plain" } }),
    async ({ chat }) => {
      expect((await chat(MODELS.anthropic, {}, ada)).status).toBe(403)
      expect((await chat(MODELS.anthropic, {}, { key: "plain" })).status).toBe(200)
    }
  ))

it("refuses what is beyond a key's rate limit at once, and says how long to wait", () => {
  let finish
  const handle = (request, res, index) => {
    finish = () => answer(request, res, { text: "x" })
    if (index > 0) finish()
  }
  return against(gateway(handle, { options, settings }), async ({ chat, upstream }) => {
    const refusal = async () => {
      const { status, headers } = await chat("smart", { stream: true }, grace)
      return [status, Number(headers.get("retry-after"))]
    }
    const first = chat("smart", {}, grace)
    await eventually(() => expect(upstream.requests).toHaveLength(1))
    expect(await refusal()).toEqual([429, 1])
    finish()
    expect([(await first).status, (await chat(MODELS.responses, {}, grace)).status]).toEqual([200, 200])
    expect(await refusal()).toEqual([429, expect.toSatisfy((seconds) => seconds > 1 && seconds <= 60)])
    expect((await chat("smart", {}, ada)).status).toBe(200)
  })
})

it("holds budgets and rate limits across gateways that share a store", () =>
  Effect.gen(function* () {
    const path = join(yield* temporaryFolder, "gateway.db")
    const started = gateway(aDollar, { options: stored, settings, services: PolicyStore.layerSqlite({ path }) })
    const statuses = () =>
      against(started, async ({ chat }) => {
        const status = async (who) => (await chat("smart", {}, who)).status
        return [await status(ada), await status(ada), await status(grace), await status(grace)]
      })
    expect(yield* Effect.promise(statuses)).toEqual([200, 402, 200, 200])
    expect(yield* Effect.promise(statuses)).toEqual([402, 402, 429, 429])
  }).pipe(Effect.scoped, Effect.runPromise))

it("holds embeddings to a key's models and budget, also through a route", () => {
  const model = "openai/text-embedding-3-small"
  const routes = { smart: { models: [model], budget: { usd: 100 } } }
  const usage = { prompt_tokens: 50_000_000, total_tokens: 50_000_000 }
  const handle = (_, res) => sendJson(res, { data: [{ index: 0, embedding: [0.6, 0.8] }], usage })
  return against(gateway(handle, { options: { ...options, routes }, settings }), async ({ post, logs }) => {
    const embed = async (name, who) => (await post("/v1/embeddings", { model: name, input: "Hi" }, who)).status
    expect([await embed(model, monitor), await embed("smart", ada), await embed(model, ada)]).toEqual([403, 200, 402])
    expect(logs.find((line) => line.includes("status=200"))).toMatch(/ cost=1\b/)
  })
})

it("logs and charges an aborted call with what it used", () => {
  const events = replyEvents("anthropic", { text: "Half an answer.", usage: { input: 600_000 } })
  const half = (_, res) => openStream(res).write(sse(events.slice(0, -2)))
  return against(gateway(half, { options, settings }), async ({ send, chat, logs }) => {
    const aborter = new AbortController()
    await send(
      "/v1/chat/completions",
      { model: "smart", messages: hi, stream: true },
      { ...ada, signal: aborter.signal }
    )
    aborter.abort()
    await eventually(() =>
      expect(logs.join()).toMatch(
        /(?=.* key=ada)(?=.* status=499)(?=.* inputTokens=600000)(?=.* outputTokens=[1-9]).* cost=[12]\.\d/
      )
    )
    expect((await chat("smart", {}, ada)).status).toBe(402)
  })
})

it("does not charge a call that was aborted while it waited for its route", () => {
  const routes = { smart: { models: [MODELS.anthropic], rateLimit: { requestsPerMinute: 1 } } }
  return against(gateway(undefined, { options: { ...options, routes }, settings }), async ({ chat, post, logs }) => {
    await chat("smart", {}, grace)
    const aborter = new AbortController()
    const long = { messages: [{ role: "user", content: "word ".repeat(20_000) }] }
    const waiting = chat("smart", long, { ...ada, signal: aborter.signal }).catch(() => undefined)
    await eventually(async () =>
      expect((await post("/metrics", undefined, { method: "GET", ...monitor })).text).toContain("requests_in_flight 1")
    )
    aborter.abort()
    await waiting
    await eventually(() =>
      expect(logs.filter((line) => /status=499/.test(line) && !/cost=/.test(line))).toHaveLength(1)
    )
    const tooLong = { messages: [{ role: "user", content: "word ".repeat(150_000) }] }
    expect((await chat("smart", tooLong, ada)).body.error.message).toContain("has $1 left")
  })
})

it("gives Prometheus text to a key that may read it", () => {
  // Metrics last as long as the process, so this key has a name that no other test uses.
  const keys = { monitor: options.keys.monitor, zoë: options.keys.ada }
  return against(gateway(aDollar, { options: { ...options, keys }, settings }), async ({ chat, post }) => {
    const metrics = (who) => post("/metrics", undefined, { method: "GET", ...who })
    await chat("smart", {}, ada)
    await post("/made-up", {}, ada)
    expect([(await metrics({ key: "" })).status, (await metrics(ada)).status]).toEqual([401, 403])
    const { text, headers } = await metrics(monitor)
    expect(headers.get("content-type")).toMatch(/^text\/plain; version=0\.0\.4/)
    expect(text).toContain('switchyard_gateway_requests_total{key="zoë",path="/v1/chat/completions",status="200"} 1\n')
    expect(text).toContain('switchyard_gateway_tokens_total{key="zoë",type="output"} 100000\n')
    expect(text).toMatch(/^switchyard_gateway_cost_total\{key="zoë"\} 1\.0/m)
    expect(text).toMatch(/^gen_ai_client_operation_duration_bucket\{.*claude-sonnet-5-5.*,le="\+Inf"\} [1-9]/m)
    expect(text).not.toMatch(/made-up|effect_fiber/)
    const lines = text.trimEnd().split("\n")
    expect(lines.filter((line) => !/^(# (HELP|TYPE) \w+ .+|\w+(\{.*\})? [\d.e-]+)$/.test(line))).toEqual([])
    expect(new Set(lines.map((line) => line.replace(/ [\d.e-]+$/, ""))).size).toBe(lines.length)
  })
})

it("shows no metrics where any key is let in", () =>
  against(gateway(), async ({ post }) =>
    expect((await post("/metrics", undefined, { method: "GET" })).status).toBe(401)
  ))

it.each([
  [stored.keys.ada.hash, "ada-key", /keys\.ada\.hash: .*not the key itself/],
  [stored.keys.grace.hash, stored.keys.ada.hash, /keys\.grace\.hash: The key ada has the same hash/],
  ['["smart",', '["smrat",', /keys\.ada\.models\.0: "smrat" matches nothing\. There are smart, anthropic\/\*/],
  ["openai/*", "openai/*-mini", /keys\.ada\.models\.1/],
  ['"grace":', '"(unnamed)":', /A name has/]
])("does not start with a mistake in a key (%#)", async (from, to, message) => {
  const error = await Gateway.configFromJson(text.replace(from, to)).pipe(
    Effect.flatMap((config) => Gateway.make({ ...config, store: undefined })),
    Effect.flip,
    Effect.scoped,
    Effect.provide([stubClient(() => ({ chunks: [], status: 500 })), withSettings(settings)]),
    Effect.runPromise
  )
  expect(error.message).toMatch(message)
  expect(error.message).not.toContain(ada.key)
})

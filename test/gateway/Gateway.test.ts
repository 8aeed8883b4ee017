import { readFileSync } from "node:fs"
import { Validator } from "@cfworker/json-schema"
import { HttpApp, HttpRouter } from "@effect/platform"
import { Effect, Logger, Tracer } from "effect"
import { TestEngine } from "effect-switchyard"
import * as Gateway from "effect-switchyard/Gateway"
import { describe, expect, it, vi } from "vitest"
import { KEY, MODELS, stubClient, withSettings } from "../support/engines.js"
import { answer } from "../support/replies.js"
import { sendJson } from "../support/server.js"
import { against, gateway, hi, keyOf, saying } from "./support.js"

const SERVERS_KEYS = {
  ANTHROPIC_API_KEY: "servers-anthropic",
  ANTHROPIC_AUTH_TOKEN: "servers-token",
  OPENAI_API_KEY: "servers-openai",
  OPENAI_ORG_ID: "servers-organization",
  LOCAL_API_KEY: "servers-local",
  OLLAMA_API_KEY: "servers-ollama",
  VERTEX_ACCESS_TOKEN: "servers-vertex",
  GOOGLE_CLOUD_PROJECT: "project",
  AWS_REGION: "eu-central-2",
  AWS_ACCESS_KEY_ID: "servers-id",
  AWS_SECRET_ACCESS_KEY: "servers-secret"
}
const GUARDED = { ...SERVERS_KEYS, SWITCHYARD_API_KEYS: `first-key, ${KEY}` }
const withLocal = ({ url }) => ({ servers: { local: { protocol: "completions", baseUrl: `${url}/local/v1` } } })
const sentTo = ({ requests }) => requests.map((request) => `${request.url.split("/")[1]} ${keyOf(request)}`)
const down = (res) => sendJson(res, { error: { message: "Down." } }, 503)

describe("with the callers' keys", () => {
  it("never uses a credential of the server's", () => {
    const options = (upstream) => ({ ...withLocal(upstream), engine: () => TestEngine.layer(["The server's login."]) })
    return against(gateway(undefined, { options, settings: SERVERS_KEYS }), async ({ chat, upstream }) => {
      for (const model of [MODELS.anthropic, MODELS.responses, "vertex/gemini-3.8-flash", "bedrock/anthropic.claude"]) {
        expect(await chat(model, {}, { key: "" })).toMatchObject({
          status: 401,
          body: { error: { code: "invalid_api_key" } }
        })
      }
      await chat("local/small", {}, { key: "" })
      await chat("ollama/small", {}, { key: "" })
      await chat(MODELS.responses, {}, { key: "", headers: { "x-api-key": "theirs" } })
      expect((await chat("ollama/small", {}, { key: "", headers: { origin: "http://127.0.0.1:0" } })).status).toBe(401)
      expect(sentTo(upstream)).toEqual(["local undefined", "ollama undefined", "openai theirs"])
      expect(JSON.stringify(upstream.requests)).not.toContain("servers-")
    })
  })

  it("lets a configured server keep a name that has since become a provider's", () => {
    const options = ({ url }) => ({ servers: { groq: { protocol: "completions", baseUrl: `${url}/mine/v1` } } })
    return against(gateway(undefined, { options }), async ({ chat, upstream }) => {
      const { status, body } = await chat("groq/openai/gpt-oss-120b", { max_tokens: 50 })
      expect([status, body.usage.cost, upstream.requests[0].body.max_tokens]).toEqual([200, null, 50])
      expect(sentTo(upstream)).toEqual([`mine ${KEY}`])
    })
  })

  it.each(["llamacpp", "lmstudio", "vllm"])("reaches %s only where its address is set", async (host) => {
    await against(gateway(), async ({ chat }) => expect((await chat(`${host}/small`)).status).toBe(200))
    const made = Gateway.make({ routes: { local: { models: [`${host}/small`] } } })
    const error = await made.pipe(Effect.flip, Effect.scoped, offline, Effect.runPromise)
    expect(error.message).toContain(`only if it is started with ${host.toUpperCase()}_BASE_URL`)
  })

  it("keeps the keys of concurrent callers apart", () =>
    against(gateway(), async ({ chat, upstream }) => {
      const keys = Array.from({ length: 30 }, (_, index) => `key-${index % 10}`)
      await Promise.all(
        keys.map((key) => chat(MODELS.completions, { messages: [{ role: "user", content: key }] }, { key }))
      )
      expect(upstream.requests.map(keyOf).sort()).toEqual(keys.sort())
      expect(upstream.requests.map(keyOf)).toEqual(upstream.requests.map(({ body }) => body.messages[0].content))
    }))

  it("falls back within the first model's provider only, and for the failing caller only", () => {
    const models = [MODELS.anthropic, MODELS.responses, "anthropic/claude-haiku-5-5"]
    const handle = (request, res) =>
      keyOf(request) === "unlucky" && request.body.model.includes("sonnet")
        ? down(res)
        : answer(request, res, { text: "x" })
    return against(
      gateway(handle, { options: { routes: { smart: { models } } }, settings: SERVERS_KEYS }),
      async (running) => {
        const answeredBy = async (key) => (await running.chat("smart", {}, { key })).body.switchyard.model
        expect(await answeredBy("unlucky")).toBe(models[2])
        expect(await answeredBy("lucky")).toBe(models[0])
        expect(await answeredBy("unlucky")).toBe(models[2])
        expect(sentTo(running.upstream)).toEqual(
          ["unlucky", "unlucky", "lucky", "unlucky"].map((key) => `anthropic ${key}`)
        )
        expect(running.logs.join()).toContain(`leaves out ${MODELS.responses}`)
      }
    )
  })
})

describe("with keys of its own", () => {
  it("lets in only those, and sends the server's", () =>
    against(
      gateway(undefined, { options: withLocal, settings: GUARDED }),
      async ({ chat, post, anthropic, upstream }) => {
        for (const key of ["", "wrong", KEY.slice(0, -1), GUARDED.SWITCHYARD_API_KEYS, "servers-openai"]) {
          expect((await chat(MODELS.responses, {}, { key })).status).toBe(401)
        }
        expect((await post("/v1/models", undefined, { method: "GET", key: "" })).status).toBe(401)
        expect((await post("/health", undefined, { method: "GET", key: "" })).body).toEqual({ status: "ok" })
        await chat("local/small", {}, { key: "first-key" })
        await anthropic.messages.create({ model: MODELS.responses, messages: hi, max_tokens: 100 })
        expect(sentTo(upstream)).toEqual(["local servers-local", "openai servers-openai"])
        expect((await chat(MODELS.gemini)).body.error.message).toContain("GOOGLE_API_KEY")
      }
    ))

  it("does not blame the caller when a provider refuses the server's key", () =>
    against(
      gateway((_, res) => sendJson(res, { error: { message: "Bad key serv***nai" } }, 401), { settings: GUARDED }),
      async ({ chat }) => {
        const { status, text } = await chat(MODELS.responses)
        expect([status, text.includes("serv***")]).toEqual([502, false])
      }
    ))

  it("retries, and falls back across providers, also in a stream", () => {
    const routes = { smart: { models: [MODELS.anthropic, MODELS.responses], retry: { initialDelay: "1 millis" } } }
    const handle = (request, res, index) => (index < 3 ? down(res) : answer(request, res, { text: "Up." }))
    return against(gateway(handle, { options: { routes }, settings: GUARDED }), async ({ openai, upstream }) => {
      const reply = await openai.chat.completions.stream({ model: "smart", messages: hi }).finalContent()
      const round = ["anthropic servers-anthropic", "openai servers-openai"]
      expect([reply, sentTo(upstream)]).toEqual(["Up.", [...round, ...round]])
    })
  })
})

it.each([
  ["the caller's", {}, KEY],
  ["the server's", GUARDED, "servers-openai"]
])("takes no address and no key from a body, with %s keys", (_, settings, key) =>
  against(gateway(undefined, { settings }), async ({ chat, upstream }) => {
    const { body } = await chat(MODELS.responses, { base_url: `${upstream.url}/elsewhere/v1`, api_key: "planted" })
    await chat(MODELS.responses)
    expect(sentTo(upstream)).toEqual([`openai ${key}`, `openai ${key}`])
    expect(JSON.stringify(upstream.requests)).not.toMatch(/elsewhere|planted/)
    expect(body.switchyard.warnings.join()).toMatch(/"base_url" was not used.*"api_key" was not used/)
  })
)

it("holds a route's concurrency across requests and keys", () => {
  let [running, most] = [0, 0]
  const slowly = (request, res) => {
    most = Math.max(most, ++running)
    setTimeout(() => (running--, answer(request, res, { text: "x" })), 20)
  }
  const routes = { one: { models: [MODELS.gemini], rateLimit: { concurrency: 1 } } }
  return against(gateway(slowly, { options: { routes } }), async ({ chat, upstream }) => {
    await Promise.all(["a", "b", "c", "a"].map((key, index) => chat("one", { stream: index % 2 === 0 }, { key })))
    expect([most, upstream.requests.map(keyOf).sort()]).toEqual([1, ["a", "a", "b", "c"]])
  })
})

it("stops at a route's budget, which routesOnly leaves no way around", () => {
  const options = { routes: { capped: { models: [MODELS.anthropic], budget: { usd: 1 } } }, routesOnly: true }
  return against(gateway(saying({ text: "x", usage: { output: 100_000 } }), { options }), async ({ chat, openai }) => {
    expect((await chat("capped")).status).toBe(200)
    expect(await chat("capped")).toMatchObject({ status: 402, body: { error: { code: "budget_exceeded" } } })
    expect((await chat(MODELS.anthropic)).body.error.message).toContain("The routes are capped")
    expect((await openai.models.list()).data.map(({ id }) => id)).toEqual(["capped"])
  })
})

it("logs one line for each request, with its cost and without its text", () =>
  against(gateway(), async ({ chat, logs }) => {
    await chat(MODELS.anthropic, { stream: true, messages: [{ role: "user", content: "A secret" }] })
    await chat(MODELS.anthropic, { messages: "A secret" })
    const lines = () => logs.filter((line) => line.includes("level=INFO"))
    await vi.waitFor(() => expect(lines()).toHaveLength(2))
    expect(lines().find((line) => line.includes("status=200"))).toMatch(/POST \/v1\/chat\/completions.*cost=0.00007 /)
    expect(logs.join()).not.toMatch(new RegExp(`secret|${KEY}`))
  }))

it("keeps the key out of the server's and the engine's spans", async () => {
  const spans = []
  const traced = Effect.tracerWith((native) =>
    Effect.withTracer(
      gateway((_, res) => sendJson(res, { error: { message: `Bad key ${KEY}` } }, 401)),
      Tracer.make({
        context: (run) => run(),
        span: (...given) => spans[spans.push(native.span(...given)) - 1]
      })
    )
  )
  await against(traced, ({ chat }) => chat(MODELS.gemini, {}, { headers: { "x-api-key": KEY } }))
  expect(spans.map(({ name }) => name)).toEqual(["http.server POST", "chat gemini-3.8-flash"])
  expect(JSON.stringify(spans.map(({ attributes, status }) => [[...attributes], status.exit]))).not.toContain(KEY)
})

it("can be mounted under a prefix, and describes what it takes and gives", () => {
  const mount = (app) => HttpRouter.mountApp(HttpRouter.empty, "/llm", app)
  const spec = { text: "x", reasoning: "y", calls: [{ id: "a", name: "f" }] }
  return against(gateway(saying(spec), { mount }), async ({ post }) => {
    const { body: api } = await post("/llm/openapi.json", undefined, { method: "GET" })
    const fits = ({ content }, value) =>
      new Validator({ ...content["application/json"].schema, components: api.components }, "2020-12").validate(value)
        .valid
    for (const [path, field] of [
      ["/v1/messages", "model"],
      ["/v1/chat/completions", "model"],
      ["/gen/completion", "agent"]
    ]) {
      const { requestBody, responses } = api.paths[path].post
      const request = { [field]: MODELS.anthropic, messages: hi }
      expect([fits(requestBody, request), fits(requestBody, {})]).toEqual([true, false])
      expect(fits(responses[200], (await post(`/llm${path}`, request)).body)).toBe(true)
      expect(fits(responses.default, (await post(`/llm${path}`, {})).body)).toBe(true)
    }
  })
})

const offline = Effect.provide([stubClient(() => ({ chunks: [], status: 500 })), withSettings({})])

it("runs as a web handler, on engines of the user's own", () =>
  Effect.gen(function* () {
    const app = yield* Gateway.make({ apiKeys: [KEY], engine: (name) => TestEngine.layer([`I am ${name}`]) })
    const body = JSON.stringify({ model: "xai/mine", messages: hi, stream: true })
    const request = new Request("http://127.0.0.1:0/v1/messages", {
      method: "POST",
      headers: { "x-api-key": KEY },
      body
    })
    const handle = HttpApp.toWebHandler(Effect.provide(app, Logger.remove(Logger.defaultLogger)))
    expect(yield* Effect.promise(async () => (await handle(request)).text())).toMatch(/I am xa[^]*message_stop/)
  }).pipe(Effect.scoped, offline, Effect.runPromise))

describe("the config file", () => {
  const text = readFileSync("test/gateway/fixtures/config.v1.json", "utf8")

  it("of version 1 is read whole, and prices its own server's models", async () => {
    const config = Effect.runSync(Gateway.configFromJson(`\ufeff${text}`))
    expect(config).toEqual(JSON.parse(text))
    const options = ({ url }) => ({ ...config, servers: { local: { ...config.servers.local, baseUrl: `${url}/v1` } } })
    const handle = (request, res, index) => (index === 0 ? down(res) : answer(request, res, { text: "x" }))
    await against(gateway(handle, { options, settings: GUARDED }), async ({ chat }) => {
      const { usage, switchyard } = (await chat("smart")).body
      expect([switchyard.model, usage.cost]).toEqual(["local/Qwen/Qwen3-32B", expect.closeTo(2.5e-6, 12)])
    })
  })

  it("may have comments and trailing commas, and a setting twice as it always could", () => {
    const edited = text
      .replace('"routesOnly": false,', '"routesOnly": true, // At first.\r\n"routesOnly": false,')
      .replace(/}\s*$/, ",}")
    const logs = []
    const logger = Logger.replace(
      Logger.defaultLogger,
      Logger.make(({ message }) => logs.push(String(message)))
    )
    expect(Effect.runSync(Effect.provide(Gateway.configFromJson(edited), logger))).toEqual(JSON.parse(text))
    expect(logs).toEqual(['The gateway config, line 28: "routesOnly" is given twice. The last one holds.'])
  })

  it.each([
    ['"retries"', '"retrys"', /line 22: routes\.smart\.retry\.retrys: is unexpected, expected: "retries"/],
    ['"routesOnly"', '"routeOnly"', /routeOnly: is unexpected/],
    ['"200 millis"', "200", /routes\.smart\.retry\.initialDelay: Expected a time such as/],
    ['"concurrency": 50', '"concurrency": 0', /routes\.smart\.rateLimit\.concurrency/],
    [
      '"completions"',
      '"chat"',
      /line 5: servers\.local\.protocol: Expected "anthropic" or "completions" or "responses" or "gemini"\.$/
    ],
    ["http://127", "127", /servers\.local: baseUrl must be/],
    ['"local": {', '"openai": {', /servers\.openai: A provider has this name/],
    ["anthropic/claude", "antropic/claude", /routes\.smart\.models\.0: Unknown model/],
    ["claude-sonnet-5-5", "unlisted", /routes\.smart\.budget: unlisted has no price/],
    ['"smart"', '"a/b"', /routes\.a\/b: A name has/],
    ['"version": 1', '"version": 2', /version 2.*Upgrade/],
    ['"version": 1,', '"version": 1', /line 3: not valid JSON/],
    ['"version": 1,', "", /version: is missing. Add "version": 1/],
    ['"usd": 100', '"usd": 100, "period": "week"', /line 24: .*period: Expected "day" or "month"/],
    ['"routesOnly": false', '"store": "a.db"', /store: Provide PolicyStore/]
  ])("with %s as %s is refused at its place", async (from, to, message) => {
    const made = Effect.flatMap(Gateway.configFromJson(text.replace(from, to)), Gateway.make)
    const error = await made.pipe(Effect.flip, Effect.scoped, offline, Effect.runPromise)
    expect(error).toMatchObject({ _tag: "ConfigurationError", message: expect.stringMatching(message) })
  })
})

it.each([
  [{ apiKeys: [" "] }, /apiKeys holds no key/],
  [{ apiKeys: [KEY], routes: { a: { models: [MODELS.gemini] } } }, /routes\.a\.models\.0: No key for google/]
])("does not start with %j", async (options, message) => {
  const error = await Gateway.make(options).pipe(Effect.flip, Effect.scoped, offline, Effect.runPromise)
  expect(error.message).toMatch(message)
})

import * as Http from "node:http"
import Anthropic from "@anthropic-ai/sdk"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import { Effect, Layer, Logger, LogLevel } from "effect"
import { Providers } from "effect-switchyard"
import * as Gateway from "effect-switchyard/Gateway"
import OpenAI from "openai"
import { KEY, transport, withSettings } from "../support/engines.js"
import { answer } from "../support/replies.js"
import { serve } from "../support/server.js"

const PROVIDERS = Effect.runSync(Providers.list).map(({ name }) => name)

/** Sends every provider to a test's own server, under a path that starts with the provider's name. */
export const addressesOf = (upstream) =>
  Object.fromEntries(PROVIDERS.map((name) => [`${name.toUpperCase()}_BASE_URL`, `${upstream.url}/${name}/v1`]))

export const saying = (spec) => (request, res) => answer(request, res, spec)

export const keyOf = ({ headers }) =>
  headers["x-api-key"] ?? headers["x-goog-api-key"] ?? headers.authorization?.replace("Bearer ", "")

export const hi = [{ role: "user", content: "Hi" }]

/** A gateway on loopback in front of a fake provider. `options` may be a function of that provider. */
export const gateway = (
  handle = saying({ text: "Hello." }),
  { options = {}, settings, mount = (app) => app, services = Layer.empty } = {}
) =>
  Effect.gen(function* () {
    const upstream = yield* serve(handle)
    const logs = []
    const logger = Logger.map(Logger.logfmtLogger, (line) => logs.push(line))
    const context = yield* Layer.build(Layer.merge(transport(), services))
    const node = Http.createServer()
    const server = yield* NodeHttpServer.make(() => node, { host: "127.0.0.1", port: 0 })
    yield* Effect.addFinalizer(() => Effect.sync(() => node.closeAllConnections()))
    yield* Gateway.make(typeof options === "function" ? options(upstream) : options).pipe(
      Effect.flatMap((app) => server.serve(mount(app))),
      Effect.provide(context),
      Effect.provide([
        withSettings({ ...addressesOf(upstream), ...settings }),
        Logger.replace(Logger.defaultLogger, logger)
      ]),
      Logger.withMinimumLogLevel(LogLevel.All)
    )
    const { port } = server.address
    const url = `http://127.0.0.1:${port}`
    const send = (path, body, { key = KEY, headers, ...init } = {}) =>
      fetch(url + path, {
        method: "POST",
        headers: { ...(key && { authorization: `Bearer ${key}` }), ...headers },
        body: body?.constructor === Object ? JSON.stringify(body) : body,
        ...init
      })
    const post = async (...request) => {
      const response = await send(...request)
      const text = await response.text()
      const body = text.startsWith("{") ? JSON.parse(text) : undefined
      return { status: response.status, headers: response.headers, text, body }
    }
    return {
      upstream,
      logs,
      port,
      url,
      send,
      post,
      chat: (model, fields, init) => post("/v1/chat/completions", { model, messages: hi, ...fields }, init),
      openai: new OpenAI({ baseURL: `${url}/v1`, apiKey: KEY, maxRetries: 0 }),
      anthropic: new Anthropic({ baseURL: url, apiKey: KEY, authToken: null, maxRetries: 0 })
    }
  })

/** Runs a test that is written with promises, as the SDKs are, against a gateway. */
export const against = (made, test) =>
  Effect.runPromise(Effect.scoped(Effect.flatMap(made, (running) => Effect.promise(() => test(running)))))

export const dataOf = (text) => [...text.matchAll(/^data: (\{.*)$/gm)].map(([, json]) => JSON.parse(json))

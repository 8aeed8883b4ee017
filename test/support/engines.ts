import { HttpClient, HttpClientResponse } from "@effect/platform"
import { ConfigProvider, Effect, Layer, Stream } from "effect"
import { Engine, Providers } from "effect-switchyard"
import * as NodeTransport from "effect-switchyard/NodeTransport"
import { protocolOf, sse, wholeReply } from "./replies.js"

export const KEY = "test-key-123"

/** A current model for each protocol. */
export const MODELS = {
  anthropic: "anthropic/claude-sonnet-5-5",
  completions: "deepseek/deepseek-v4-pro",
  responses: "openai/gpt-6.1-sol",
  gemini: "google/gemini-3.8-flash"
}

/** Settings from a table in place of the environment, so that no real key or proxy reaches a test. */
const configOf = (settings = {}) => ConfigProvider.fromMap(new Map(Object.entries(settings)))
export const withSettings = (settings) => Layer.setConfigProvider(configOf(settings))

/** The settings hold while the transport is built, and do not outlast that. */
export const transport = (options, settings) =>
  Layer.scopedContext(Effect.withConfigProvider(Layer.build(NodeTransport.layer(options)), configOf(settings)))

/** A real provider layer over real HTTP, pointed at a test's own server. */
export const engineAt = (server, name, options = {}, client = transport()) =>
  Providers.layer(MODELS[name] ?? name, {
    apiKey: KEY,
    baseUrl: `${server.url}/v1`,
    region: "us-east-1",
    ...options
  }).pipe(Layer.provide(client))

/** An HttpClient with no socket behind it. `respond(request)` gives { chunks, status?, headers? }. */
export const stubClient = (respond, requests = []) =>
  Layer.succeed(
    HttpClient.HttpClient,
    HttpClient.make((request) =>
      Effect.sync(() => {
        const text = new TextDecoder().decode(request.body.body)
        const seen = { url: request.url, headers: { ...request.headers }, text, body: JSON.parse(text) }
        requests.push(seen)
        const { chunks, open = false, ...init } = respond(seen)
        const body = new ReadableStream({
          start(controller) {
            for (const chunk of chunks) controller.enqueue(Buffer.from(chunk))
            if (!open) controller.close()
          }
        })
        return HttpClientResponse.fromWeb(request, new Response(body, init))
      })
    )
  )

/** The address for a stub client. Nothing can listen on port 0. */
export const STUB = { url: "http://127.0.0.1:0" }

/** An engine whose provider sends exactly this: a list of events, a JSON body, a text, or { chunks, … }. */
export const replying = (name, reply, options) => {
  const chunks = Array.isArray(reply) ? [sse(reply)] : [typeof reply === "string" ? reply : JSON.stringify(reply)]
  return engineAt(
    STUB,
    name,
    options,
    stubClient(() => (reply.chunks ? reply : { chunks }))
  )
}

export const collect = (stream) => Effect.map(Stream.runCollect(stream), (events) => [...events])

/** The response of a streamed call. */
export const streamed = (prompt, options) =>
  Effect.map(collect(Engine.stream(prompt, options)), (events) => events.at(-1).response)

export const read = (name, reply, options) => Effect.provide(streamed("Hi"), replying(name, reply, options))

/** Makes one call and gives the request that went out, with the response. */
export const sent = (name, prompt, options = {}, { layer = {}, reply = { text: "Noted." } } = {}) => {
  const requests = []
  const client = stubClient(({ url }) => ({ chunks: [JSON.stringify(wholeReply(protocolOf(url), reply))] }), requests)
  return Engine.chat(prompt, options).pipe(
    Effect.provide(engineAt(STUB, name, layer, client)),
    Effect.map((response) => ({ ...requests[0], response, warnings: response.warnings.join("\n") }))
  )
}

import { AnthropicBedrock, AnthropicBedrockMantle } from "@anthropic-ai/bedrock-sdk"
import { AnthropicVertex } from "@anthropic-ai/vertex-sdk"
import { describe, expect, it } from "@effect/vitest"
import { GoogleGenAI } from "@google/genai"
import { Effect, Option, Schema, TestClock } from "effect"
import { Catalog, Engine, Message, Providers, Tool } from "effect-switchyard"
import * as Bedrock from "effect-switchyard/Bedrock"
import * as Credentials from "effect-switchyard/Credentials"
import * as Vertex from "effect-switchyard/Vertex"
import { OAuth2Client } from "google-auth-library"
import { bedrock } from "../../src/providers/definitions/bedrock.js"
import { vertex } from "../../src/providers/definitions/vertex.js"
import { watchFailure } from "../auth/support.js"
import { engineAt, read, sent, streamed, transport, withSettings } from "../support/engines.js"
import { EVENT_STREAM, frame, replyEvents, sse, wholeReply } from "../support/replies.js"
import { openStream, sendJson, serve } from "../support/server.js"

const TOKEN = "made-up-token"
const KEYS = { accessKeyId: "AKIDMADEUP", secretAccessKey: "made-up/secret+key", sessionToken: "made-up/session=" }
const SONNET = "global.anthropic.claude-sonnet-5-5"
const ARN = "arn:aws:bedrock:eu-west-1:123456789012:inference-profile/eu.anthropic.claude-haiku-4-5-20251001-v1:0"
const HELLO = { text: "Grüezi 🚂" }

const chunk = (event) =>
  frame(
    { ":message-type": "event", ":event-type": "chunk" },
    { bytes: Buffer.from(JSON.stringify(event, undefined, 1)).toString("base64") }
  )
const FRAMES = replyEvents("anthropic", HELLO).map(chunk)

const cloud = serve(({ url, body }, res) => {
  const protocol = url.includes("/google/") ? "gemini" : "anthropic"
  if (url.endsWith("response-stream")) res.writeHead(200, EVENT_STREAM).end(Buffer.concat(FRAMES))
  else if (body.stream || url.includes(":stream")) openStream(res).end(sse(replyEvents(protocol, HELLO)))
  else sendJson(res, wholeReply(protocol, HELLO))
})

const weather = Tool.make({ name: "weather", description: "Now.", parameters: Schema.Struct({ city: Schema.String }) })
const schema = {
  type: "object",
  required: ["city"],
  properties: { city: { type: "string" } },
  additionalProperties: false
}

const ask = (name, stream, options, settings) =>
  (stream ? streamed : Engine.chat)([Message.system("Be brief."), Message.user("Hi 🚂")], {
    tools: [weather],
    maxTokens: 100,
    cache: false
  }).pipe(
    Effect.provide(Providers.layer(name, options)),
    Effect.provide(transport()),
    Effect.provide(withSettings(settings)),
    Effect.tap(({ content }) => Effect.sync(() => expect(content).toBe(HELLO.text)))
  )

const askSdk = (client, model, stream, options) =>
  Effect.promise(async () => {
    const request = {
      model,
      max_tokens: 100,
      tools: [{ name: "weather", description: "Now.", input_schema: schema }],
      system: [{ type: "text", text: "Be brief." }],
      messages: [{ role: "user", content: [{ type: "text", text: "Hi 🚂" }] }],
      ...(model.includes("sonnet") && { thinking: { type: "adaptive", display: "summarized" } })
    }
    const { messages } = client
    const reply = await (stream ? messages.stream(request, options).finalMessage() : messages.create(request, options))
    expect(reply.content[0].text).toBe(HELLO.text)
  })

const expectAlike = ({ requests: [theirs, ours] }, body = "text") => {
  const gist = ({ url, headers, ...request }) => ({
    url,
    body: request[body],
    headers: ["authorization", "anthropic-version", "anthropic-beta", "x-api-key", "x-goog-api-key"].map(
      (name) => headers[name]
    )
  })
  expect(gist(ours)).toEqual(gist(theirs))
}

const googleAuth = () => {
  const client = new OAuth2Client()
  client.setCredentials({ access_token: TOKEN })
  return client
}

describe.each([false, true])("the request is that of the vendor's SDK (streamed: %s)", (stream) => {
  it.scoped.each([
    ["runtime", SONNET, AnthropicBedrock, ""],
    ["runtime", ARN, AnthropicBedrock, "/gateway"],
    ["mantle", "anthropic.claude-sonnet-5-5", AnthropicBedrockMantle, "/anthropic"]
  ])("Bedrock %s, %s, signed", ([endpoint, model, Sdk, path]) =>
    Effect.gen(function* () {
      const server = yield* cloud
      const baseUrl = server.url + path
      const sdk = new Sdk({
        baseURL: baseUrl,
        apiKey: null,
        awsRegion: "eu-west-1",
        awsAccessKey: KEYS.accessKeyId,
        [endpoint === "mantle" ? "awsSecretAccessKey" : "awsSecretKey"]: KEYS.secretAccessKey,
        awsSessionToken: KEYS.sessionToken
      })
      yield* askSdk(sdk, model, stream)

      // A signature covers the time and the SDK's headers about itself, so our request is given the same.
      const theirs = server.requests[0].headers
      const signed = /SignedHeaders=([^,]+)/.exec(theirs.authorization)[1].split(";")
      const headers = Object.fromEntries(
        signed.filter((name) => /^(accept|x-stainless-.*)$/.test(name)).map((name) => [name, theirs[name]])
      )
      yield* TestClock.setTime(Date.parse(theirs["x-amz-date"].replace(/(..)(..)T(..)(..)/, "-$1-$2T$3:$4:")))
      const credentials = Credentials.fixed(KEYS)
      // The SDK sends its current version also to the models that lack it.
      const options = { baseUrl, endpoint, region: "eu-west-1", credentials, headers, apiVersion: "2026-10-21" }
      yield* ask(`bedrock/${model}`, stream, options)
      expectAlike(server)
    })
  )

  it.scoped("Bedrock with a bearer token and betas", () =>
    Effect.gen(function* () {
      const server = yield* cloud
      const headers = { "Anthropic-Beta": "one, two" }
      const sdk = new AnthropicBedrock({ baseURL: server.url, apiKey: TOKEN, awsRegion: "us-east-1" })
      yield* askSdk(sdk, SONNET, stream, { headers })
      const settings = { AWS_BEARER_TOKEN_BEDROCK: TOKEN, AWS_REGION: "us-east-1" }
      yield* ask(`bedrock/${SONNET}`, stream, { baseUrl: server.url, headers }, settings)
      expectAlike(server)
    })
  )

  it.scoped.each(["claude-sonnet-5-5", "claude-haiku-4-5@20251001"])("Vertex, %s", (model) =>
    Effect.gen(function* () {
      const server = yield* cloud
      const baseUrl = `${server.url}/v1`
      const sdk = new AnthropicVertex({ baseURL: baseUrl, authClient: googleAuth(), region: "eu", projectId: "acme" })
      yield* askSdk(sdk, model, stream)
      const credentials = Credentials.fixed({ token: TOKEN })
      yield* ask(`vertex/${model}`, stream, { baseUrl, credentials, region: "eu", project: "acme" })
      expectAlike(server)
    })
  )

  it.scoped("Vertex, Gemini", () =>
    Effect.gen(function* () {
      const server = yield* cloud
      const { models } = new GoogleGenAI({
        vertexai: true,
        project: "acme",
        location: "global",
        googleAuthOptions: { authClient: googleAuth() },
        httpOptions: { baseUrl: server.url }
      })
      const request = {
        model: "gemini-3.8-flash",
        contents: "Hi 🚂",
        config: {
          systemInstruction: { parts: [{ text: "Be brief." }] },
          tools: [{ functionDeclarations: [{ name: "weather", description: "Now.", parametersJsonSchema: schema }] }],
          maxOutputTokens: 100,
          thinkingConfig: { includeThoughts: true }
        }
      }
      yield* Effect.promise(async () => {
        if (!stream) return models.generateContent(request)
        for await (const part of await models.generateContentStream(request)) expect(part.candidates).toBeDefined()
      })
      const settings = { VERTEX_ACCESS_TOKEN: TOKEN, GOOGLE_CLOUD_PROJECT: "acme" }
      yield* ask("vertex/gemini-3.8-flash", stream, { baseUrl: `${server.url}/v1beta1` }, settings)
      expectAlike(server, "body")
    })
  )
})

describe("settings", () => {
  const claude = (settings) => vertex("claude-sonnet-5-5", { project: "p", ...settings })
  const locate = (definition, settings) => Effect.provide(definition.locate, withSettings(settings))

  it.effect.each([
    ["https://aiplatform.googleapis.com/v1", claude()],
    ["https://aiplatform.eu.rep.googleapis.com/v1", claude({ region: "eu" })],
    ["https://us-east5-aiplatform.googleapis.com/v1", claude(), { CLOUD_ML_REGION: "us-east5" }],
    ["https://aiplatform.googleapis.com/v1beta1", vertex("gemini-3.8-flash", { project: "p" })],
    ["https://bedrock-runtime.eu-west-1.amazonaws.com", bedrock({}), { AWS_DEFAULT_REGION: "eu-west-1" }],
    ["https://bedrock-mantle.us-east-1.api.aws/anthropic", bedrock({ endpoint: "mantle", region: "us-east-1" })]
  ])("the default address is %s", ([address, definition, settings]) =>
    Effect.map(locate(definition, settings), ({ baseUrl }) => expect(baseUrl).toBe(address))
  )

  it.scoped.each([
    [/No region for bedrock: set AWS_REGION/, `bedrock/${SONNET}`, { apiKey: "k" }],
    [/not a region/, `bedrock/${SONNET}`, { apiKey: "k", region: "US East (Ohio)" }],
    [/AWS_BEARER_TOKEN_BEDROCK or AWS_ACCESS_KEY_ID and/, `bedrock/${SONNET}`, { region: "us-east-1" }],
    [/No project for vertex: set GOOGLE_CLOUD_PROJECT/, "vertex/gemini-3.8-flash", { apiKey: "k" }],
    [/VERTEX_ACCESS_TOKEN, or pass apiKey or credentials/, "vertex/gemini-3.8-flash", { project: "p" }]
  ])("a layer that cannot work says %s", ([message, name, options]) =>
    Effect.gen(function* () {
      const error = yield* Effect.flip(ask(name, false, { ...options, baseUrl: (yield* cloud).url }))
      expect(error).toMatchObject({ _tag: "ConfigurationError", message: expect.stringMatching(message) })
    })
  )

  it.scoped.each([
    ["bedrock", Bedrock.layer, SONNET],
    ["vertex", Vertex.layer, "gemini-3.8-flash"]
  ])("%s has a layer of its own", ([provider, layer, model]) =>
    Effect.gen(function* () {
      const engine = layer({ model, baseUrl: (yield* cloud).url, apiKey: TOKEN, region: "eu", project: "p" })
      const response = yield* Engine.chat("Hi").pipe(Effect.provide(engine), Effect.provide(transport()))
      expect(response).toMatchObject({ provider, content: HELLO.text })
    })
  )

  it.scoped("AWS keys are read from the environment", () =>
    Effect.gen(function* () {
      const server = yield* cloud
      const settings = { AWS_ACCESS_KEY_ID: "AKID", AWS_SECRET_ACCESS_KEY: "secret", AWS_REGION: "eu-west-1" }
      yield* ask(`bedrock/${SONNET}`, false, { baseUrl: server.url }, settings)
      expect(server.requests[0].headers.authorization).toContain("Credential=AKID/19700101/eu-west-1/bedrock/")
      const providers = yield* Effect.provide(Providers.list, withSettings(settings))
      expect(providers.filter(({ key }) => key === "set").map(({ name }) => name)).toEqual(["bedrock"])
    })
  )
})

describe("prices and rules", () => {
  const usage = { inputTokens: 0, cacheReadTokens: 0, cacheWriteTokens: 0, outputTokens: 0, reasoningTokens: 0 }
  const at = new Date("2027-06-01")
  const priceOf = (pricing) =>
    pricing && Catalog.cost({ pricing, at, usage: { ...usage, inputTokens: 1e6, totalTokens: 1e6 } }).total

  it.scoped.each([
    [`bedrock/${SONNET}`, "us-east-1", "anthropic/claude-sonnet-5-5", 1],
    ["bedrock/us.anthropic.claude-opus-4-6-v1", "us-east-1", "anthropic/claude-opus-4-6", 1.1],
    ["bedrock/anthropic.claude-haiku-5-5", "us-east-1", "anthropic/claude-haiku-5-5", 1.1],
    [`bedrock/${ARN}`, "eu-west-1", "anthropic/claude-haiku-4-5", 1.1],
    ["bedrock/us-gov.anthropic.claude-sonnet-5-5", "us-gov-west-1", "anthropic/claude-sonnet-5-5", NaN],
    ["vertex/claude-opus-4-5@20251101", "global", "anthropic/claude-opus-4-5", 1],
    ["vertex/claude-sonnet-5-5", "eu", "anthropic/claude-sonnet-5-5", 1.1],
    ["vertex/gemini-3.1-pro-preview", "us", "google/gemini-3.1-pro-preview", 1],
    ["vertex/gemini-3.8-flash", "us", "google/gemini-3.8-flash", 1.1],
    ["vertex/gemini-2.5-flash", "us-central1", "google/gemini-2.5-flash", 1]
  ])("%s in %s costs what %s does, times %d", ([name, region, listed, factor]) =>
    Effect.gen(function* () {
      const { models } = yield* Effect.provide(Engine.Engine, engineAt(yield* cloud, name, { region, project: "p" }))
      const { pricing, contextWindow } = Option.getOrThrow(Catalog.find(...listed.split("/")))
      expect((priceOf(models[0].pricing) / priceOf(pricing)).toFixed(6)).toBe(factor.toFixed(6))
      expect(models[0].contextWindow).toBe(contextWindow)
    })
  )

  it.scoped.each([
    ["2026-10-21", SONNET],
    ["2026-10-21", "us.anthropic.claude-opus-4-7"],
    ["2026-10-21", "arn:aws:bedrock:eu-west-1:1:application-inference-profile/a1", { baseModel: SONNET }],
    ["bedrock-2023-05-31", "us.anthropic.claude-opus-4-6-v1"],
    ["bedrock-2023-05-31", "us.anthropic.claude-sonnet-4-20250514-v1:0"],
    ["bedrock-2023-05-31", "anthropic.claude-3-7-sonnet-20250219-v1:0"],
    ["bedrock-2023-05-31", ARN],
    ["bedrock-2023-05-31", "arn:aws:bedrock:eu-west-1:1:application-inference-profile/a1"],
    ["2023-06-01", "anthropic.claude-haiku-4-5", { endpoint: "mantle" }]
  ])("Bedrock is sent the API version %s for %s", ([version, model, options]) =>
    Effect.gen(function* () {
      const server = yield* cloud
      yield* Effect.provide(Engine.chat("Hi"), engineAt(server, `bedrock/${model}`, options))
      const [{ body, headers }] = server.requests
      expect(body.anthropic_version ?? headers["anthropic-version"]).toBe(version)
    })
  )

  it.effect("only an older API version takes a temperature", () =>
    Effect.gen(function* () {
      const call = (apiVersion) =>
        sent(
          "bedrock/anthropic.claude-haiku-4-5",
          "Hi",
          { temperature: 0 },
          { layer: { endpoint: "mantle", apiVersion } }
        )
      expect((yield* call("2026-10-21")).warnings).toContain("were not sent")
      expect((yield* call()).body.temperature).toBe(0)
    })
  )
})

describe("Bedrock's streams and errors", () => {
  const whole = Buffer.concat(FRAMES)
  const reading = (chunks, limits) =>
    read(`bedrock/${SONNET}`, { chunks, headers: EVENT_STREAM }, { region: "us-east-1", limits })
  const exception = (type) => frame({ ":message-type": "exception", ":exception-type": type }, { message: "Sorry" })

  it.effect.each([1, 3, 7, 200])("frames may come in pieces of %d bytes", (size) => {
    const bytes = Buffer.concat([frame({ ":message-type": "event", ":event-type": "new" }, {}), whole])
    const pieces = Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) =>
      bytes.subarray(n * size, (n + 1) * size)
    )
    return Effect.map(reading(pieces), ({ content, cost }) =>
      expect([content, cost.total > 0]).toEqual([HELLO.text, true])
    )
  })

  it.effect.each([
    ["RateLimitError", /Sorry/, [FRAMES[0], exception("throttlingException")]],
    ["RequestError", /Sorry/, [exception("validationException")]],
    ["TransientError", /Sorry/, [FRAMES[0], exception("modelStreamErrorException")]],
    [
      "TransientError",
      /Oops/,
      [frame({ ":message-type": "error", ":error-code": "Internal", ":error-message": "Oops" }, {})]
    ],
    ["TransientError", /closed before/, [whole.subarray(0, FRAMES[0].length + 20)]],
    ["ResponseError", /checksum/, [Buffer.from(whole).fill(0, 100, 101)]],
    ["ResponseError", /not an AWS event stream/, [Buffer.alloc(32)]],
    ["ResponseError", /limits.eventBytes/, [whole.subarray(0, 8)], { eventBytes: 100 }]
  ])("a stream fails with %s %s", ([tag, message, chunks, limits]) =>
    Effect.map(Effect.flip(reading(chunks, limits)), (error) =>
      expect(error).toMatchObject({ _tag: tag, provider: "bedrock", message: expect.stringMatching(message) })
    )
  )

  it.effect.each([
    ["RateLimitError", 429, "Too many tokens, please wait before trying again."],
    ["QuotaError", 429, "Too many tokens per day, please wait before trying again."],
    ["ContextOverflowError", 400, "Input is too long for requested model."]
  ])("%s is a %d that says %s", ([tag, status, message]) => {
    const reply = { status, chunks: [JSON.stringify({ message })], headers: { "x-amzn-requestid": "r1" } }
    return Effect.map(Effect.flip(read(`bedrock/${SONNET}`, reply, { region: "us-east-1" })), (error) =>
      expect(error).toMatchObject({ _tag: tag, message, requestId: "r1" })
    )
  })

  it.scoped("after a 403 the next call has new keys, and the echoed session token is scrubbed", () =>
    Effect.gen(function* () {
      const server = yield* serve(({ headers }, res) => sendJson(res, { message: JSON.stringify(headers) }, 403))
      let fetched = 0
      const credentials = yield* Credentials.make({ fetch: () => Effect.sync(() => (fetched++, KEYS)) })
      const call = ask(`bedrock/${SONNET}`, false, { baseUrl: server.url, region: "us-east-1", credentials })
      yield* Effect.flip(call)
      const { error, text } = yield* watchFailure(call)
      expect([error._tag, server.requests.length, fetched]).toEqual(["AuthError", 2, 2])
      expect(text).not.toContain("made-up")
    })
  )
})

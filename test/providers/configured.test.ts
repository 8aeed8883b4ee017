import { expect, it } from "@effect/vitest"
import { Config, ConfigError, Effect, Layer } from "effect"
import * as Switchyard from "effect-switchyard"
import { STUB, stubClient, withSettings } from "../support/engines.js"

const { Engine, Providers } = Switchyard
const settings = withSettings({ MODEL: "some-model", NAME: "groq/some-model", KEY: "configured-key" })

const requestOf = (layer) =>
  Effect.gen(function* () {
    const requests = []
    const client = stubClient(() => ({ status: 400, chunks: ["No"] }), requests)
    yield* Effect.flip(Engine.chat("Hi")).pipe(Effect.provide(Layer.provide(layer, client)), Effect.provide(settings))
    return JSON.stringify(requests)
  })

const plain = {
  baseUrl: STUB.url,
  maxTokens: 77,
  region: "us-east-1",
  project: "p",
  name: "own",
  protocol: "completions"
}
const apiKey = Config.redacted("KEY")

it.effect.each(["Anthropic", "Bedrock", "Compatible", "DeepSeek", "Google", "Moonshot", "OpenAI", "Vertex", "XAi"])(
  "%s.layerConfig takes Configs beside plain options",
  (name) =>
    Effect.gen(function* () {
      const sent = yield* requestOf(Switchyard[name].layerConfig({ ...plain, model: Config.string("MODEL"), apiKey }))
      for (const part of ["some-model", "configured-key", ":77"]) expect(sent).toContain(part)
    })
)

it.effect("Providers.layerConfig takes a Config of the name, and one of all options", () =>
  Effect.gen(function* () {
    const options = Config.all({ apiKey, baseUrl: Config.succeed(STUB.url) })
    const sent = yield* requestOf(Providers.layerConfig(Config.string("NAME"), options))
    for (const part of ["some-model", "configured-key"]) expect(sent).toContain(part)
  })
)

it.effect("a missing setting is a ConfigError that names it", () =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(requestOf(Providers.layerConfig(Config.string("ABSENT"))))
    expect(ConfigError.isConfigError(error)).toBe(true)
    expect(String(error)).toContain("ABSENT")
  })
)

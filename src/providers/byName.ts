// Finds the definition behind a provider's name.
import * as Effect from "effect/Effect"
import type { Definition } from "../client/definition.js"
import { ConfigurationError } from "../core/EngineError.js"
import { anthropic } from "./definitions/anthropic.js"
import { azure } from "./definitions/azure.js"
import { bedrock } from "./definitions/bedrock.js"
import { deepseek } from "./definitions/deepseek.js"
import { google } from "./definitions/google.js"
import { hosts } from "./definitions/hosts.js"
import { moonshot } from "./definitions/moonshot.js"
import { openai } from "./definitions/openai.js"
import { vertex } from "./definitions/vertex.js"
import { xai } from "./definitions/xai.js"

/** The options that choose between the definitions of one provider. */
type Settings = Parameters<typeof azure>[0] & Parameters<typeof vertex>[1] & Parameters<typeof bedrock>[0]

export const definitions = (options: Settings): ReadonlyArray<Definition> => [
  anthropic(options.apiVersion),
  openai(options.api),
  google,
  deepseek,
  xai(options.api),
  moonshot,
  ...hosts,
  azure(options),
  vertex(options.baseModel ?? options.model, options),
  bedrock(options)
]

const unknown = (problem: string): ConfigurationError => {
  const known = definitions({ model: "" }).map(({ name }) => name)
  return new ConfigurationError({ message: `${problem}. Known providers: ${known.join(", ")}.` })
}

export const definitionOf = (provider: string, options: Settings): Effect.Effect<Definition, ConfigurationError> =>
  Effect.mapError(
    Effect.fromNullable(definitions(options).find(({ name }) => name === provider.trim().toLowerCase())),
    () => unknown(`Unknown provider "${provider}"`)
  )

/** Splits `provider/model`. The model id may hold more slashes. */
export const parseName = (
  name: string
): Effect.Effect<{ readonly provider: string; readonly model: string }, ConfigurationError> => {
  const [provider = "", ...path] = name.trim().split("/")
  return path.join("") === ""
    ? Effect.fail(unknown(`"${name}" is not a provider/model name`))
    : Effect.succeed({ provider, model: path.join("/") })
}

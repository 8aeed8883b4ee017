// The lines of a job's input file.
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import type * as Batch from "../../core/Batch.js"
import * as Conversation from "../../core/Conversation.js"
import type { ConfigurationError } from "../../core/EngineError.js"
import * as Message from "../../core/Message.js"
import { LEVELS } from "../../core/options.js"
import { toMessages } from "../../core/parts.js"
import { ProviderTools } from "../../core/providerTools.js"
import * as Tool from "../../core/Tool.js"
import { JsonObject } from "../../internal/json.js"
import { badLines, type Line, type LinesSource, nameOf, readJsonLines } from "../jsonLines.js"
import { attachmentAt } from "../question.js"
import { reportWarnings } from "../terminal.js"
import { instructions } from "../turn.js"

const { optional } = Schema

/** The call options that JSON can hold. A misspelt one is an error, since the job would be paid for without it. */
const Options = Schema.Struct({
  maxTokens: optional(Schema.Number),
  reasoning: optional(
    Schema.Union(Schema.Literal("off", "auto", ...LEVELS), Schema.Struct({ budgetTokens: Schema.Number }))
  ),
  temperature: optional(Schema.Number),
  topP: optional(Schema.Number),
  topK: optional(Schema.Number),
  seed: optional(Schema.Number),
  frequencyPenalty: optional(Schema.Number),
  presencePenalty: optional(Schema.Number),
  stop: optional(Schema.Union(Schema.String, Schema.Array(Schema.String))),
  cache: optional(
    Schema.Union(
      Schema.Boolean,
      Schema.Struct({ ttl: optional(Schema.Literal("5m", "30m", "1h", "12h")), key: optional(Schema.String) })
    )
  ),
  tools: optional(
    Schema.Array(Schema.Struct({ name: Schema.String, description: Schema.String, parameters: JsonObject }))
  ),
  toolChoice: optional(
    Schema.Union(Schema.Literal("auto", "none", "required"), Schema.Struct({ name: Schema.String }))
  ),
  parallelToolCalls: optional(Schema.Boolean),
  providerTools: optional(ProviderTools),
  output: optional(Schema.Struct({ schema: JsonObject, name: optional(Schema.String) })),
  extra: optional(Schema.Record({ key: Schema.String, value: JsonObject }))
}).annotations({ parseOptions: { onExcessProperty: "error" } })

const FIELDS = {
  id: optional(Schema.Union(Schema.String, Schema.Number)),
  prompt: optional(Schema.Union(Schema.String, Schema.Array(Message.Message))),
  messages: optional(Schema.Unknown),
  system: optional(Schema.String),
  attach: optional(Schema.Array(Schema.String)),
  options: optional(Options)
}

const Input = Schema.Struct(FIELDS, Schema.Record({ key: Schema.String, value: Schema.Unknown }))

/** What the flags say for every line. */
interface Shared {
  readonly system: string | undefined
  readonly encoding: string | undefined
}

const messagesOf = Effect.fnUntraced(function* ({ prompt, messages, attach = [] }: typeof Input.Type, shared: Shared) {
  if (prompt !== undefined && messages !== undefined) return yield* Effect.fail('it has both "prompt" and "messages"')
  if (attach.length === 0) {
    if (messages !== undefined)
      return yield* Effect.mapError(Conversation.fromOpenAI(messages), ({ message }) => message)
    return prompt === undefined || prompt === "" ? yield* Effect.fail('it has no "prompt"') : toMessages(prompt)
  }
  if (typeof prompt !== "string") return yield* Effect.fail('"attach" needs a "prompt" that is text')
  const attachments = yield* Effect.forEach(attach, (location) =>
    Effect.mapError(attachmentAt(location, shared), ({ message }) => message)
  )
  return [Message.user(prompt, { attachments })]
})

const requestOf = ({ number, value }: Line<typeof Input.Type>, shared: Shared): Effect.Effect<Batch.Request, string> =>
  Effect.map(messagesOf(value, shared), (messages) => ({
    id: String(value.id ?? number),
    prompt: [...instructions(value.system ?? shared.system, messages), ...messages],
    options: { ...value.options, tools: value.options?.tools?.map((tool) => Tool.make(tool)) }
  }))

/** Reads every request of a job. A line without an id has its number as one. */
export const readRequests = (
  source: LinesSource,
  shared: Shared
): Effect.Effect<ReadonlyArray<Line<Batch.Request>>, ConfigurationError> =>
  Effect.gen(function* () {
    const requests = new Map<string, Line<Batch.Request>>()
    const problems: Array<Line<string>> = []
    const ignored = new Set<string>()
    for (const { number, value } of yield* readJsonLines(Input, source)) {
      for (const field of Object.keys(value)) if (!Object.hasOwn(FIELDS, field)) ignored.add(JSON.stringify(field))
      const request = yield* Effect.either(requestOf({ number, value }, shared))
      const twin = Either.isRight(request) ? requests.get(request.right.id) : undefined
      if (Either.isLeft(request)) problems.push({ number, value: request.left })
      else if (twin) problems.push({ number, value: `it has the same id as line ${twin.number}` })
      else requests.set(request.right.id, { number, value: request.right })
    }
    if (problems.length > 0) return yield* badLines(source, problems)
    if (ignored.size > 0)
      yield* reportWarnings([`${nameOf(source)} has fields that are not sent: ${[...ignored].join(", ")}.`])
    return [...requests.values()]
  })

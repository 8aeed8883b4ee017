import * as Schema from "effect/Schema"
import type { Model } from "../../catalog/model.js"
import { isList } from "../../internal/json.js"
import { CallError } from "../callError.js"
import { Count, filled, maybe, reader, Text } from "./wire.js"

/**
 * A model that a server says it has, with whatever it says about it. No server's list has prices that we read.
 *
 * @since 0.2.0
 */
export interface ListedModel extends Pick<Model, "provider" | "id" | "contextWindow" | "maxOutputTokens" | "shutdown"> {
  /** For display. */
  readonly name?: string
}

const Anything = Schema.optional(Schema.Unknown)

const Entry = Schema.Struct({
  id: Text,
  modelId: Text,
  name: Text,
  display_name: Text,
  displayName: Text,
  modelName: Text,
  // The window as Anthropic, Google, Groq, OpenRouter and Together, Mistral, vLLM and llama.cpp name it.
  max_input_tokens: Count,
  inputTokenLimit: Count,
  context_window: Count,
  context_length: Count,
  max_context_length: Count,
  max_model_len: Count,
  meta: maybe(Schema.Struct({ n_ctx: Count })),
  max_tokens: Count,
  outputTokenLimit: Count,
  max_completion_tokens: Count,
  top_provider: maybe(Schema.Struct({ max_completion_tokens: Count })),
  retires_at: Anything,
  shutdown_date: Anything
})
const Entries = maybe(Schema.Array(Entry))

const LISTS = ["data", "models", "publisherModels", "modelSummaries"] as const

const page = reader(
  "a list of models",
  Schema.Struct({
    data: Entries,
    models: Entries,
    publisherModels: Entries,
    modelSummaries: Entries,
    has_more: maybe(Schema.Boolean),
    last_id: Text,
    nextPageToken: Text
  })
)

const dayOf = (time: unknown): string | undefined =>
  typeof time === "number" && time > 0 && time < 1e11
    ? new Date(time * 1000).toISOString().slice(0, 10)
    : /^\d{4}-\d\d-\d\d/.exec(String(time))?.[0]

const firstCount = (...counts: ReadonlyArray<number | null | undefined>): number | undefined =>
  counts.find((count): count is number => count != null && count > 0)

const modelOf = (provider: string, entry: typeof Entry.Type): ListedModel | [] => {
  const given = filled(entry.id, entry.modelId)
  // Google's `name` is the id, as `models/gemini-4-argon` or `publishers/google/models/gemini-4-argon`.
  const id = given ?? filled(entry.name)?.replace(/^(publishers\/[^/]+\/)?models\//, "")
  if (id === undefined) return []
  const name = filled(entry.display_name, entry.displayName) ?? filled(entry.modelName, given && entry.name)
  const contextWindow = firstCount(
    ...[entry.max_input_tokens, entry.inputTokenLimit, entry.context_window, entry.context_length],
    ...[entry.max_context_length, entry.max_model_len, entry.meta?.n_ctx]
  )
  const maxOutputTokens = firstCount(
    ...[
      entry.max_tokens,
      entry.outputTokenLimit,
      entry.max_completion_tokens,
      entry.top_provider?.max_completion_tokens
    ]
  )
  const shutdown = dayOf(entry.retires_at ?? entry.shutdown_date)
  return {
    provider,
    id,
    ...(name !== undefined && { name }),
    ...(contextWindow !== undefined && { contextWindow }),
    ...(maxOutputTokens !== undefined && { maxOutputTokens }),
    ...(shutdown !== undefined && { shutdown })
  }
}

export interface ModelPage {
  readonly models: ReadonlyArray<ListedModel>
  /** The query that asks for the next page, where there is one. */
  readonly next: string | undefined
}

/** Reads one page of any provider's list. `cursor` is the parameter that takes the last id of the page before. */
export const readModelPage = (provider: string, body: unknown, cursor: "after" | "after_id"): ModelPage => {
  // Together answers with a bare list.
  const read = page(isList(body) ? { data: body } : body)
  const entries = LISTS.map((list) => read[list]).find((list) => list != null)
  // Google leaves out a list that is empty, and so answers `{}`.
  if (entries === undefined && Object.keys(read).length > 0) {
    throw new CallError("ResponseError", "The reply is not a list of models; check the address.")
  }
  const models = (entries ?? []).flatMap((entry) => modelOf(provider, entry))
  const token = filled(read.nextPageToken)
  const last = read.has_more === true ? filled(read.last_id, models.at(-1)?.id) : undefined
  const next =
    token === undefined ? last && `${cursor}=${encodeURIComponent(last)}` : `pageToken=${encodeURIComponent(token)}`
  return { models, next }
}

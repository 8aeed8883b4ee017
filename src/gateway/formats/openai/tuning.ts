// The fields that Chat Completions and Responses spell alike.
import * as Schema from "effect/Schema"
import type { Options } from "../../../core/options.js"
import { maybe, tierOf } from "../fields.js"
import type { ReadContext } from "../format.js"

export const Sampling = Schema.Struct({
  temperature: maybe(Schema.Number),
  top_p: maybe(Schema.Number),
  top_k: maybe(Schema.Number),
  seed: maybe(Schema.Number),
  frequency_penalty: maybe(Schema.Number),
  presence_penalty: maybe(Schema.Number)
})

type Fields = typeof Sampling.Type & {
  readonly parallel_tool_calls?: boolean | undefined
  readonly service_tier?: string | undefined
  readonly prompt_cache_key?: string | undefined
}

export const tuningOf = (fields: Fields, context: ReadContext): Options => ({
  parallelToolCalls: fields.parallel_tool_calls,
  temperature: fields.temperature,
  topP: fields.top_p,
  topK: fields.top_k,
  seed: fields.seed,
  // Many clients always send a penalty of 0, which would only earn a warning from the models that take none.
  frequencyPenalty: fields.frequency_penalty || undefined,
  presencePenalty: fields.presence_penalty || undefined,
  serviceTier: tierOf(fields.service_tier, context),
  cache: fields.prompt_cache_key === undefined ? undefined : { key: fields.prompt_cache_key }
})

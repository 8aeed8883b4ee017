import * as Context from "effect/Context"
import { counter, histogram, type Key, labelled, type Labels, type Tags } from "../internal/metric.js"
import type { ModelInfo } from "./options.js"
import type { Usage } from "./Response.js"
import { promptTokens, type Spending } from "./spending.js"

// The bucket boundaries are those of the OpenTelemetry GenAI conventions.
const tokenHistogram = (name: string, description: string): Key =>
  histogram(name, description, { start: 1, factor: 4, count: 15 })

const duration = histogram("gen_ai.client.operation.duration", "Seconds that a model call took", {
  start: 0.01,
  factor: 2,
  count: 15
})
const spent = counter("switchyard.cost", "US dollars spent")
const errors = counter("switchyard.errors", "Failed model calls")

const outputTokens = (usage: Usage): number => usage.outputTokens

/** The conventions have replaced this histogram, but dashboards built on it must keep working. */
const tokenUsage = tokenHistogram("gen_ai.client.token.usage", "Tokens of a model call")

const TOKEN_HISTOGRAMS: ReadonlyArray<readonly [Key, (usage: Usage) => number, Labels?]> = [
  [tokenUsage, promptTokens, { "gen_ai.token.type": "input" }],
  [tokenUsage, outputTokens, { "gen_ai.token.type": "output" }],
  [tokenHistogram("gen_ai.client.inference.operation.input_tokens", "Input tokens of a model call"), promptTokens],
  [tokenHistogram("gen_ai.client.inference.operation.output_tokens", "Output tokens of a model call"), outputTokens]
]

const usageCounter = (name: string, description: string): Key =>
  counter(`gen_ai.client.inference.usage.${name}`, description)

const TOKEN_COUNTERS: ReadonlyArray<readonly [Key, (usage: Usage) => number]> = [
  [usageCounter("input_tokens", "Input tokens, cached or not"), promptTokens],
  [usageCounter("output_tokens", "Output tokens, with reasoning"), outputTokens],
  [usageCounter("cache_read.input_tokens", "Input tokens read from a cache"), (usage) => usage.cacheReadTokens],
  [usageCounter("cache_write.input_tokens", "Input tokens written to a cache"), (usage) => usage.cacheWriteTokens],
  [usageCounter("reasoning.output_tokens", "Output tokens of reasoning"), (usage) => usage.reasoningTokens]
]

/** The metrics of the calls that share one set of labels. `tags` are those of the caller's fiber. */
export interface CallMetrics {
  readonly spent: (spending: Spending, tags: Tags) => void
  readonly took: (millis: number, tags: Tags, errorType?: string) => void
  readonly failed: (errorType: string, tags: Tags) => void
}

export const callMetrics = (labels: Labels): CallMetrics => {
  const metric = (key: Key, more: Labels = {}) => labelled(key, { ...labels, ...more })
  const histograms = TOKEN_HISTOGRAMS.map(([key, count, more]) => ({ tokens: metric(key, more), count }))
  const modality = { "gen_ai.token.modality": "unknown" }
  const counters = TOKEN_COUNTERS.map(([key, count]) => ({ tokens: metric(key, modality), count }))
  const [seconds, dollars] = [metric(duration), metric(spent)]
  return {
    spent: ({ usage, cost }, tags) => {
      for (const { tokens, count } of histograms) tokens(count(usage), tags)
      for (const { tokens, count } of counters) if (count(usage) > 0) tokens(count(usage), tags)
      dollars(cost?.total ?? 0, tags)
    },
    took: (millis, tags, errorType) => {
      const update = errorType === undefined ? seconds : metric(duration, { "error.type": errorType })
      update(millis / 1000, tags)
    },
    failed: (errorType, tags) => metric(errors, { "error.type": errorType })(1, tags)
  }
}

const MAX_NAMES = { priced: 200, unpriced: 50 }
const MAX_NAME_LENGTH = 256

type Names = Readonly<Record<keyof typeof MAX_NAMES, Set<string>>>

/** The models that have metrics under their own name. Like Effect's registry of metrics, it lasts for the process. */
export class NamedModels extends Context.Reference<NamedModels>()("effect-switchyard/NamedModels", {
  defaultValue: (): Names => ({ priced: new Set<string>(), unpriced: new Set<string>() })
}) {}

/**
 * Whether a model's metrics go under its own name. Effect never frees a metric, and a gateway's callers can make up any
 * number of names, which some servers answer. Names without a price are counted apart, so that they cannot crowd out
 * the others, and get a place only by answering.
 */
export const claimName = (named: Names, { provider, model, pricing }: ModelInfo, answered: boolean): boolean => {
  const kind = pricing && pricing.output > 0 ? "priced" : "unpriced"
  const name = `${provider}/${model}`
  const hasRoom = named[kind].size < MAX_NAMES[kind] && name.length <= MAX_NAME_LENGTH
  if (hasRoom && (answered || kind === "priced")) named[kind].add(name)
  return named[kind].has(name)
}

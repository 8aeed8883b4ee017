import type { JsonObject } from "../internal/json.js"
import type { Message } from "./Message.js"
import type { Pricing } from "./pricing.js"
import type { ProviderTools } from "./providerTools.js"
import type { Tool } from "./Tool.js"

export const LEVELS = ["minimal", "low", "medium", "high", "xhigh", "max"] as const

/**
 * How much a model reasons, from least to most. Each model takes only some of the levels.
 *
 * @since 0.1.0
 */
export type ReasoningLevel = (typeof LEVELS)[number]

/**
 * `"auto"` switches reasoning on and leaves the amount to the model.
 *
 * @since 0.1.0
 */
export type Reasoning = "off" | "auto" | ReasoningLevel | { readonly budgetTokens: number }

/**
 * Whether the model may, must not or must call a tool, or the name of the one tool that it must call.
 *
 * @since 0.1.0
 */
export type ToolChoice = "auto" | "none" | "required" | { readonly name: string }

/**
 * How long the provider keeps a prompt in its cache, and under which key.
 *
 * @since 0.1.0
 */
export interface CacheOptions {
  /** The provider's shortest lifetime that is at least this long, or else its longest. Longer costs more to write. */
  readonly ttl?: "5m" | "30m" | "1h" | "12h" | undefined
  /** For providers that take a cache key. Default: the SHA-256 of the system prompt. */
  readonly key?: string | undefined
}

/**
 * The options of a call. A provider layer takes the same ones as defaults.
 *
 * @since 0.1.0
 */
export interface Options {
  readonly tools?: ReadonlyArray<Tool<unknown>> | undefined
  readonly toolChoice?: ToolChoice | undefined
  /** Tools that the provider runs, such as web search. A call's replace those of the layer, so `{}` means none. */
  readonly providerTools?: ProviderTools | undefined
  /** The cap on output, reasoning included. */
  readonly maxTokens?: number | undefined
  /** Left out, the model does what it does by default. */
  readonly reasoning?: Reasoning | undefined
  readonly temperature?: number | undefined
  readonly topP?: number | undefined
  /** Samples from this many of the likeliest tokens. */
  readonly topK?: number | undefined
  /** Asks for repeatable sampling, which no provider guarantees. */
  readonly seed?: number | undefined
  /** Makes a token less likely the more often it has appeared. */
  readonly frequencyPenalty?: number | undefined
  /** Makes a token less likely once it has appeared. */
  readonly presencePenalty?: number | undefined
  /** `false` allows at most one tool call in a reply. */
  readonly parallelToolCalls?: boolean | undefined
  /** `flex` is slower and cheaper than `default`, and `priority` faster and dearer. A provider's own names pass too. */
  readonly serviceTier?: "auto" | "default" | "flex" | "priority" | (string & {}) | undefined
  readonly stop?: string | ReadonlyArray<string> | undefined
  /** Prompt caching. Default: on. */
  readonly cache?: boolean | CacheOptions | undefined
  /** Asks for `content` as JSON of this JSON Schema, without checking it. `Engine.object` sets it and checks. */
  readonly output?: { readonly schema: JsonObject; readonly name?: string | undefined } | undefined
  readonly headers?: Readonly<Record<string, string>> | undefined
  /** Fields merged into the wire body, by provider name. A list of `tools` is added to ours. */
  readonly extra?: Readonly<Record<string, JsonObject>> | undefined
}

/**
 * One model call as an engine receives it: the history so far, and the options of the call.
 *
 * @since 0.1.0
 */
export interface Request {
  readonly messages: ReadonlyArray<Message>
  readonly options: Options
  /**
   * A budget's cap on the uses of each provider tool. Unlike `maxUses`, it is ignored where the provider has no such cap.
   *
   * @internal
   */
  readonly maxToolUses?: number | undefined
  /**
   * What gives way, with a warning, where the model lacks it: the reasoning level and a tool's cap on uses, or also the
   * provider's tools themselves. With `none`, even a seed or a penalty that the provider lacks is an error.
   *
   * @internal
   */
  readonly leeway?: "none" | "settings" | "settingsAndTools" | undefined
}

/**
 * What an engine tells policies and agents about a model that may answer.
 *
 * @since 0.1.0
 */
export interface ModelInfo {
  readonly provider: string
  readonly model: string
  readonly contextWindow?: number | undefined
  readonly maxOutputTokens?: number | undefined
  readonly pricing?: Pricing | undefined
  /**
   * Whether the model is sent the bytes of a PDF, so that their text is not needed.
   *
   * @since 0.2.0
   */
  readonly readsPdfs?: boolean | undefined
  /** The options that hold where a call sets none, as far as they bear on its cost. */
  readonly defaults?: Pick<Options, "tools" | "providerTools" | "maxTokens" | "cache" | "serviceTier"> | undefined
  /**
   * Whether the provider honours `maxToolUses`.
   *
   * @internal
   */
  readonly capsToolUses?: boolean | undefined
}

/** A call's options over defaults. Headers and `extra` are merged by key. */
export const withDefaults = (defaults: Options, options: Options): Options => ({
  tools: options.tools ?? defaults.tools,
  toolChoice: options.toolChoice ?? defaults.toolChoice,
  providerTools: options.providerTools ?? defaults.providerTools,
  maxTokens: options.maxTokens ?? defaults.maxTokens,
  reasoning: options.reasoning ?? defaults.reasoning,
  temperature: options.temperature ?? defaults.temperature,
  topP: options.topP ?? defaults.topP,
  topK: options.topK ?? defaults.topK,
  seed: options.seed ?? defaults.seed,
  frequencyPenalty: options.frequencyPenalty ?? defaults.frequencyPenalty,
  presencePenalty: options.presencePenalty ?? defaults.presencePenalty,
  parallelToolCalls: options.parallelToolCalls ?? defaults.parallelToolCalls,
  serviceTier: options.serviceTier ?? defaults.serviceTier,
  stop: options.stop ?? defaults.stop,
  cache: options.cache ?? defaults.cache,
  output: options.output ?? defaults.output,
  headers:
    defaults.headers && options.headers
      ? { ...defaults.headers, ...options.headers }
      : (options.headers ?? defaults.headers),
  extra: mergeExtra(defaults.extra, options.extra)
})

const mergeExtra = (defaults: Options["extra"], extra: Options["extra"]): Options["extra"] =>
  defaults && extra
    ? Object.fromEntries(
        Object.keys({ ...defaults, ...extra }).map((name) => [name, { ...defaults[name], ...extra[name] }])
      )
    : (extra ?? defaults)

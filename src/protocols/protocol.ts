import type { Profile } from "../catalog/lookup.js"
import type { Attachment } from "../core/attachment.js"
import type { JsonObject } from "../internal/json.js"
import type * as Message from "../core/Message.js"
import type { CacheOptions, ToolChoice } from "../core/options.js"
import type { Warn } from "./warn.js"
import type { Adds } from "./request/additions.js"
import type { ImageLimits } from "./request/imageLimits.js"
import type { EnabledTools, ToolSupport } from "./request/providerTools.js"
import type { Tuning, TuningOption } from "./request/tuning.js"
import type { ReasoningPlan } from "./request/reasoning.js"
import type { ReplyBuilder } from "./reply/replyBuilder.js"

export type ProtocolName = "anthropic" | "completions" | "responses" | "gemini" | "converse"

/** A wire format, as pure functions. They throw a `CallError` where a request or a reply is beyond repair. */
export interface Protocol {
  readonly name: ProtocolName
  /** Narrows a model's facts to what this protocol can ask of it, such as its reasoning levels. */
  readonly adapt: (model: Profile) => Profile
  readonly historyRules: (model: Profile) => HistoryRules
  readonly outputMode: (schema: JsonObject, model: Profile, withTools: boolean) => OutputMode
  /** The options beside `temperature` and `topP` that can be sent for this model. Others get a warning. */
  readonly takes: (model: Profile) => ReadonlyArray<TuningOption>
  /** The tools that the provider runs for this model. Default: none. */
  readonly providerTools?: ((model: Profile) => ToolSupport) | undefined
  /** How a JSON answer is asked for once the provider has refused its schema field. Default: `tool`. */
  readonly fallbackOutputMode?: OutputMode
  /** The endpoint refuses a request that is not streamed, so `chat` streams too. */
  readonly alwaysStreams?: boolean
  /** The output cap of a call that sets none, where the protocol requires one. */
  readonly defaultMaxTokens?: (model: Profile) => number
  /** The headers that the provider needs on every request, also on those that are no model call. */
  readonly headers?: Readonly<Record<string, string>>
  readonly keyHeader: (key: string) => Readonly<Record<string, string>>
  readonly encode: (call: PreparedCall) => WireRequest
  /** Turns a request into the one that counts its tokens, where there is an endpoint for that. */
  readonly counting?: ((request: WireRequest, call: PreparedCall) => WireRequest) | undefined
  readonly decoder: (reply: ReplyBuilder, call: DecodingCall) => Decoder
}

/** What a target accepts in a history. */
export interface HistoryRules {
  /** The first and last turn must be the user's, and two assistant turns cannot meet. */
  readonly userFramed: boolean
  /** A user message cannot directly follow a tool result: the model must speak in between. */
  readonly answerAfterResults?: boolean
  /** Leaves out the parts of the issuer's own message that it does not take back. */
  readonly standingParts?: (parts: ReadonlyArray<Message.Part>) => ReadonlyArray<Message.Part>
  readonly images?: ImageLimits | undefined
  readonly systemInHistory: "anywhere" | "beforeAnswer" | "never"
  /** Call ids that pass as they are. Others are replaced by `idLength` letters and digits. */
  readonly callId: RegExp
  readonly idLength: number
  /** The issuer's own ids pass whatever their form. */
  readonly keepsOwnIds: boolean
  /** Whether the protocol can carry this file, given that the model takes its kind. */
  readonly carries: (file: Attachment) => boolean
  readonly carriesInResult: (file: Attachment, result: Message.ToolResult) => boolean
}

/** How a JSON answer is asked for: by the provider's schema field, by its JSON mode and a prompt, or as a tool call. */
export type OutputMode = "native" | "json" | "tool"

/** A repaired history has no `context` role, and each call is followed by its one result. */
export type SentMessage = Exclude<Message.Message, Message.Context>

export interface WireTool {
  readonly name: string
  readonly description: string
  readonly schema: JsonObject
}

/** A request after every check and repair: an encoder only has to spell it. */
export interface PreparedCall extends Tuning {
  readonly model: Profile
  readonly stream: boolean
  /** "" where there is none. */
  readonly system: string
  readonly messages: ReadonlyArray<SentMessage>
  /** Notes that an item of the body's history was made from the message at this place, so that its bytes can be kept. */
  readonly madeFrom: <Item extends object>(place: number, item: Item) => Item
  readonly tools: ReadonlyArray<WireTool>
  /** `undefined` where none is switched on. */
  readonly providerTools: EnabledTools | undefined
  readonly toolChoice: ToolChoice | undefined
  readonly maxTokens: number | undefined
  readonly reasoning: ReasoningPlan
  readonly stop: ReadonlyArray<string> | undefined
  /** `undefined` when caching is off. */
  readonly cache: { readonly ttl: CacheOptions["ttl"]; readonly key: () => string | undefined } | undefined
  readonly output: { readonly mode: "native" | "json"; readonly name: string; readonly schema: JsonObject } | undefined
  readonly extra: JsonObject | undefined
  /** The caller's own headers. The client sends them, so an encoder only needs to read them. */
  readonly headers: Readonly<Record<string, string>> | undefined
  readonly adds: Adds
  readonly warn: Warn
}

/** What a decoder may know of its request. It is little, since a batch must keep it until the results come. */
export type DecodingCall = Pick<PreparedCall, "model" | "messages" | "extra" | "maxTokens">

export interface WireRequest {
  /** Below the base URL. */
  readonly path: string
  readonly headers?: Readonly<Record<string, string>>
  /** Fields that are `undefined` are not sent. */
  readonly body: JsonObject
}

/** Folds what a provider sends into a `ReplyBuilder`. */
export interface Decoder {
  /** The JSON of one stream event. Says whether it belongs to this protocol. */
  readonly event: (data: JsonObject) => boolean
  /** A reply that was not streamed. */
  readonly whole: (body: JsonObject) => void
  /** The `[DONE]` line of OpenAI's streams. */
  readonly done?: () => void
  /** Passes on whatever the decoder was holding back, once nothing more will come. */
  readonly flush?: () => void
}

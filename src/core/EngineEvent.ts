/**
 * What `Engine.stream` emits.
 *
 * @since 0.1.0
 */
import type { Attachment } from "./attachment.js"
import type { Source as Page, ToolCall as Call } from "./Message.js"
import type { ProviderToolCall as ProviderCall, Response } from "./Response.js"

/**
 * One event of a streamed reply. This union may gain members, so ignore the tags that you do not know.
 *
 * @since 0.1.0
 */
export type EngineEvent = Text | Reasoning | ToolCallDelta | ToolCall | Source | ProviderToolCall | File | Done

/**
 * The next piece of the answer's text.
 *
 * @since 0.1.0
 */
export interface Text {
  readonly _tag: "Text"
  readonly text: string
  /** Set for what the model says on its way to the final answer. It is part of `content` all the same. */
  readonly commentary?: true
}

/**
 * The next piece of the model's reasoning.
 *
 * @since 0.1.0
 */
export interface Reasoning {
  readonly _tag: "Reasoning"
  readonly text: string
  /** `true` for the single event, with empty text, which tells that a model whose reasoning is hidden has started. */
  readonly synthetic: boolean
}

/**
 * The next piece of a tool call's arguments, as JSON text that is not valid until all pieces are joined.
 *
 * @since 0.1.0
 */
export interface ToolCallDelta {
  readonly _tag: "ToolCallDelta"
  readonly id: string
  readonly name: string
  readonly delta: string
}

/**
 * A tool call that has arrived completely, with arguments that are a valid JSON object.
 *
 * @since 0.1.0
 */
export interface ToolCall {
  readonly _tag: "ToolCall"
  readonly call: Call
}

/**
 * A page that was found or cited for the first time in this reply.
 *
 * @since 0.2.0
 */
export interface Source {
  readonly _tag: "Source"
  readonly source: Page
}

/**
 * A tool that the provider has run, with its result.
 *
 * @since 0.2.0
 */
export interface ProviderToolCall {
  readonly _tag: "ProviderToolCall"
  readonly call: ProviderCall
}

/**
 * A finished file that the model made, such as an image.
 *
 * @since 0.2.0
 */
export interface File {
  readonly _tag: "File"
  readonly file: Attachment
}

/**
 * The last event of every stream that succeeds. It holds the whole response.
 *
 * @since 0.1.0
 */
export interface Done {
  readonly _tag: "Done"
  readonly response: Response
}

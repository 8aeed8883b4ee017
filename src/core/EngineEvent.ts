/**
 * What `Engine.stream` emits.
 *
 * @since 0.1.0
 */
import type { ToolCall as Call } from "./Message.js"
import type { Response } from "./Response.js"

/**
 * This union may gain members.
 *
 * @since 0.1.0
 */
export type EngineEvent = Text | Reasoning | ToolCallDelta | ToolCall | Done

/** @since 0.1.0 */
export interface Text {
  readonly _tag: "Text"
  readonly text: string
}

/** @since 0.1.0 */
export interface Reasoning {
  readonly _tag: "Reasoning"
  readonly text: string
  /** Says only that a model which reasons in silence has begun. Its text is empty. */
  readonly synthetic: boolean
}

/**
 * A fragment of a call's arguments, as JSON text.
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
 * A whole call with valid arguments.
 *
 * @since 0.1.0
 */
export interface ToolCall {
  readonly _tag: "ToolCall"
  readonly call: Call
}

/**
 * Always the last event.
 *
 * @since 0.1.0
 */
export interface Done {
  readonly _tag: "Done"
  readonly response: Response
}

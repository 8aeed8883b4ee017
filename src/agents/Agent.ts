/**
 * The members of a `Team`.
 *
 * @since 0.1.0
 */
import * as Layer from "effect/Layer"
import type { Options as CallOptions } from "../core/options.js"
import type { Engine } from "../core/service.js"

/** @since 0.1.0 */
export interface Options {
  /** What the others call it: up to 64 characters, without brackets, and neither `user` nor `caller`. */
  readonly name: string
  readonly instructions: string
  /** How it is described to its peers. Default: its instructions. */
  readonly role?: string | undefined
  /** For each of its model calls. The tools are the team's. */
  readonly options?: Omit<CallOptions, "tools" | "output"> | undefined
  /** It summarises its older turns at 70% of this. Default: the window of its engine's model. */
  readonly contextWindow?: number | undefined
}

/**
 * `E` and `R` are those of its engine's layer.
 *
 * @since 0.1.0
 */
export interface Agent<out E = never, out R = never> extends Options {
  readonly engine: Layer.Layer<Engine, E, R>
}

/**
 * Without an `engine` it uses the ambient one. A team builds each layer once for a run.
 *
 * @since 0.1.0
 */
export function make<E = never, R = Engine>(
  options: Options & { readonly engine?: Layer.Layer<Engine, E, R> | undefined }
): Agent<E, R>
export function make(
  options: Options & { readonly engine?: Layer.Layer<Engine, unknown, unknown> | undefined }
): Agent<unknown, unknown> {
  return { ...options, engine: options.engine ?? Layer.context<Engine>() }
}

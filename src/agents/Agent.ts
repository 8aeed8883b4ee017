/**
 * An agent is a name, instructions and an engine. Agents are run as the members of a `Team`.
 *
 * @since 0.1.0
 */
import * as Layer from "effect/Layer"
import type { Options as CallOptions } from "../core/options.js"
import type { Engine } from "../core/service.js"

/**
 * What `Agent.make` takes: who the agent is, and how its model is called.
 *
 * @since 0.1.0
 */
export interface Options {
  /** What the others call it: up to 64 characters, without brackets, and neither `user` nor `caller`. */
  readonly name: string
  readonly instructions: string
  /** How it is described to its peers. Default: its instructions. */
  readonly role?: string | undefined
  /** The options of each of its model calls. Tools are set on the team, not here. */
  readonly options?: Omit<CallOptions, "tools" | "output"> | undefined
  /** The agent summarises its older turns when 70% of this many tokens are used. Default: its model's window. */
  readonly contextWindow?: number | undefined
}

/**
 * A member of a team. `E` is how its engine's layer can fail to build, and `R` is what that layer needs.
 *
 * @since 0.1.0
 */
export interface Agent<out E = never, out R = never> extends Options {
  readonly engine: Layer.Layer<Engine, E, R>
}

/**
 * Defines an agent. Without an `engine` it uses the `Engine` in the context of the run. A team builds each engine layer
 * once for each run, also one that stands in several fallbacks. A layer that is provided to the run as well is built a
 * second time: use `Layer.context<Engine>()` for the provided engine.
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

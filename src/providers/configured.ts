import * as Config from "effect/Config"
import type { ConfigError } from "effect/ConfigError"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"

/**
 * Options of which each may be a `Config`, or one `Config` of them all.
 *
 * @since 0.2.0
 */
export type Configurable<Options> =
  Config.Config<Options> | { readonly [Name in keyof Options]: Options[Name] | Config.Config<Options[Name]> }

export function readOptions<Options extends object>(options: Configurable<Options>): Config.Config<Options>
export function readOptions(options: object): Config.Config<unknown> {
  if (Config.isConfig(options)) return options
  const configs = Object.entries(options).map(([name, value]: [string, unknown]) =>
    Config.map(Config.isConfig(value) ? value : Config.succeed(value), (read) => [name, read] as const)
  )
  return Config.map(Config.all(configs), (entries) => Object.fromEntries(entries))
}

/** The layer for options that are read when it is built. */
export const configured = <Options extends object, A, E, R>(
  options: Configurable<Options>,
  layer: (options: Options) => Layer.Layer<A, E, R>
): Layer.Layer<A, E | ConfigError, R> => Layer.unwrapEffect(Effect.map(readOptions(options), layer))

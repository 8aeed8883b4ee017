// What reaches into Effect's runtime, and is therefore replaced in the Effect 4 edition.
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type * as Fiber from "effect/Fiber"
import * as FiberId from "effect/FiberId"
import * as FiberRef from "effect/FiberRef"
import { identity } from "effect/Function"
import * as LogLevel from "effect/LogLevel"
import type * as Schema from "effect/Schema"
import type { Tags } from "./metric.js"

export const isRunning = (fiber: Fiber.RuntimeFiber<unknown, unknown>): boolean => fiber.unsafePoll() === null

/** Interrupts a fiber without waiting for it. */
export const abandon = (fiber: Fiber.RuntimeFiber<unknown, unknown>): void => fiber.unsafeInterruptAsFork(FiberId.none)

export interface Ambient {
  readonly context: Context.Context<never>
  readonly tags: Tags
  readonly debugging: boolean
}

/** Reads all that instrumentation needs of the current fiber in one step. */
export const withAmbient = <A, E>(use: (ambient: Ambient) => Effect.Effect<A, E>): Effect.Effect<A, E> =>
  Effect.withFiberRuntime((fiber) =>
    use({
      context: fiber.currentContext,
      tags: fiber.getFiberRef(FiberRef.currentMetricLabels),
      debugging: LogLevel.lessThanEqual(fiber.getFiberRef(FiberRef.currentMinimumLogLevel), LogLevel.Debug)
    })
  )

/** Changes the context for all that follows in this fiber, up to the end of the nearest `restoringContext`. */
export const changeContext = (
  change: (context: Context.Context<never>) => Context.Context<never>
): Effect.Effect<void> => FiberRef.update(FiberRef.currentContext, change)

export const restoringContext = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.locallyWith(effect, FiberRef.currentContext, identity)

/** The content of an `Either` under the name of its side, or `undefined` for any other value. */
export const sideOf = (value: object): object | undefined => {
  if (!Either.isEither(value)) return undefined
  return Either.isRight(value) ? { right: value.right } : { left: value.left }
}

/** How the Schema of any JSON object describes itself. */
export const JSON_OBJECT_ANNOTATIONS: Schema.Annotations.Schema<Readonly<Record<string, unknown>>> = {
  identifier: "a JSON object",
  jsonSchema: { type: "object" },
  arbitrary: () => (fc) => fc.dictionary(fc.string(), fc.oneof(fc.string(), fc.integer(), fc.boolean()))
}

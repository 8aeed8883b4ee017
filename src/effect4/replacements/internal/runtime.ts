import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import * as LogLevel from "effect/LogLevel"
import * as References from "effect/References"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as SchemaTransformation from "effect/SchemaTransformation"
import type { Tags } from "./metric.js"

export const isRunning = (fiber: Fiber.Fiber<unknown, unknown>): boolean => fiber.pollUnsafe() === undefined

export const abandon = (fiber: Fiber.Fiber<unknown, unknown>): void => fiber.interruptUnsafe()

export interface Ambient {
  readonly context: Context.Context<never>
  readonly tags: Tags
  readonly debugging: boolean
}

export const withAmbient = <A, E>(use: (ambient: Ambient) => Effect.Effect<A, E>): Effect.Effect<A, E> =>
  Effect.withFiber((fiber) =>
    use({
      context: fiber.context,
      tags: fiber.context,
      debugging: LogLevel.isLessThanOrEqualTo(fiber.getRef(References.MinimumLogLevel), "Debug")
    })
  )

export const changeContext = (
  change: (context: Context.Context<never>) => Context.Context<never>
): Effect.Effect<void> => Effect.withFiber((fiber) => Effect.sync(() => fiber.setContext(change(fiber.context))))

export const restoringContext = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.flatMap(Effect.context<never>(), (before) =>
    Effect.ensuring(
      effect,
      changeContext(() => before)
    )
  )

export const sideOf = (value: object): object | undefined => {
  if (!Result.isResult(value)) return undefined
  return Result.isSuccess(value) ? { success: value.success } : { failure: value.failure }
}

type JsonObject = Readonly<Record<string, unknown>>

export const JSON_OBJECT_ANNOTATIONS: Schema.Annotations.Declaration<JsonObject> = {
  expected: "a JSON object",
  toCodec: () =>
    Schema.link<JsonObject>()(Schema.Record(Schema.String, Schema.Unknown), SchemaTransformation.passthrough())
}

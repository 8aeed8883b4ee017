import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type { EngineError } from "../core/EngineError.js"
import { type ModelCall, fromModelCall, type Service, toModelCall } from "../core/service.js"
import { isPassing } from "./retry.js"
import { Delivery, withMessage, withWarnings } from "./wrap.js"

/** @since 0.1.0 */
export interface FallbackOptions {
  /** Default: `RateLimitError`, `QuotaError`, `TransientError` and `ContextOverflowError`. */
  readonly on?: ReadonlyArray<EngineError["_tag"]> | ((error: EngineError) => boolean) | undefined
  /** How long a failed engine goes to the back, unless its provider names a wait. Default: 30 seconds. */
  readonly cooldown?: Duration.DurationInput | undefined
}

interface Member {
  readonly name: string
  readonly callModel: ModelCall
  /** 0 while it is well. */
  coolsUntil: number
}

interface Failure {
  readonly member: Member
  readonly error: EngineError
}

const USUAL: ReadonlyArray<EngineError["_tag"]> = [
  "RateLimitError",
  "QuotaError",
  "TransientError",
  "ContextOverflowError"
]
/** These say something about one request, and nothing about the engine's health. */
const OF_THE_REQUEST: ReadonlyArray<EngineError["_tag"]> = ["ContextOverflowError", "RequestError", "BudgetError"]

const describe = ({ member, error }: Failure): string => `${member.name}: ${error._tag}: ${error.message}`

const waitOf = (error: EngineError): number | undefined =>
  isPassing(error) && error.retryAfter ? Duration.toMillis(error.retryAfter) : undefined

/** Of the kind that can be retried soonest, if there is one, so that a retry around the fallback does its job. */
const combined = (failures: ReadonlyArray<Failure>, last: EngineError, exhausted: boolean): EngineError => {
  if (failures.length === 1) return last
  const passing = exhausted ? failures.map(({ error }) => error).filter(isPassing) : []
  const [soonest = last] = passing.sort((a, b) => (waitOf(a) ?? 0) - (waitOf(b) ?? 0))
  return withMessage(soonest, `No engine answered. ${failures.map(describe).join(" | ")}`)
}

export const fallingBack = (
  engines: ReadonlyArray<Service>,
  { on = USUAL, cooldown = "30 seconds" }: FallbackOptions
): Service => {
  const movesOn = typeof on === "function" ? on : (error: EngineError) => on.includes(error._tag)
  const coolMs = Duration.toMillis(cooldown)
  const members = engines.map((engine, index): Member => {
    const [model] = engine.models
    return {
      name: model ? `${model.provider}/${model.model}` : `engine ${index + 1}`,
      callModel: toModelCall(engine),
      coolsUntil: 0
    }
  })

  return fromModelCall(
    engines.flatMap((engine) => engine.models),
    Effect.fnUntraced(function* (request, emit) {
      const delivery = new Delivery(emit)
      const failures: Array<Failure> = []
      const untried = [...members]
      for (;;) {
        const now = yield* Clock.currentTimeMillis
        // One that is cooling down is still better than none.
        const [member] = untried.splice(
          Math.max(
            0,
            untried.findIndex(({ coolsUntil }) => coolsUntil <= now)
          ),
          1
        )
        if (member === undefined) return yield* Effect.dieMessage("A fallback needs an engine.")
        // This call is the probe; the others keep away until it has succeeded.
        if (member.coolsUntil !== 0) member.coolsUntil = Math.max(member.coolsUntil, now + coolMs)

        const outcome = yield* Effect.either(member.callModel(request, delivery.emit))
        if (Either.isRight(outcome)) {
          member.coolsUntil = 0
          const skipped = untried.filter((other) => members.indexOf(other) < members.indexOf(member))
          return withWarnings(outcome.right, [
            ...failures.map((failure) => `Fell back from ${describe(failure)}`),
            ...skipped.map(({ name }) => `Skipped ${name}, which is cooling down.`)
          ])
        }
        const error = outcome.left
        failures.push({ member, error })
        if (movesOn(error) && !OF_THE_REQUEST.includes(error._tag)) {
          member.coolsUntil = (yield* Clock.currentTimeMillis) + (waitOf(error) ?? coolMs)
        }
        const mayGoOn = movesOn(error) && !delivery.begun
        if (!mayGoOn || untried.length === 0) return yield* combined(failures, error, mayGoOn)
      }
    })
  )
}

// Policies that are put around a model for one request. Their counters outlive it, and all callers' engines share them.
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as Embedder from "../core/embedding/service.js"
import type { Send, Sender } from "../core/embedding/types.js"
import type { ConfigurationError, TransientError } from "../core/EngineError.js"
import type { ModelInfo } from "../core/options.js"
import { fromModelCall, type ModelCall, type Service, toModelCall } from "../core/service.js"
import { withBudget } from "../policies/budget.js"
import type { Cap, Spender } from "../policies/cap.js"
import { openCap, openLimiter } from "../policies/counters.js"
import { embeddingCharges, sendWithinBudget, sendWithinRate } from "../policies/embeddings.js"
import type { Charge, Ledger } from "../policies/ledger.js"
import { Meter } from "../policies/meter.js"
import { type Limiter, type Refuse, withRateLimit } from "../policies/rateLimit.js"
import { retrying, type RetryOptions, withRetry } from "../policies/retry.js"
import { PolicyStore } from "../policies/store/service.js"
import type { Route } from "./config.js"
import { ConfigMistake } from "./configFile.js"

/** What one request has been charged so far. */
export type Bill = Array<Charge>

export interface Guard {
  readonly call: (inner: ModelCall, models: ReadonlyArray<ModelInfo>, bill: Bill) => ModelCall
  readonly send: (inner: Sender, bill: Bill) => Send
}

export const retry = (options: RetryOptions): Guard => {
  const repeat = retrying(options)
  return {
    call: (inner) => withRetry(inner, options),
    send: (inner) => (request) => repeat(Effect.suspend(() => inner.send(request)))
  }
}

const rateLimit = (limiter: Limiter): Guard => ({
  call: (inner) => withRateLimit(inner, limiter),
  send: (inner) => sendWithinRate(inner, limiter)
})

const budget = (cap: Cap): Guard => {
  // A budget takes an interrupted call to have been sent, but one with an empty bill was still waiting for its route.
  const ifBilled = (bill: Bill): Spender => ({
    options: cap.options,
    spend: (expense) => cap.spend({ ...expense, charges: (exit) => (bill.length > 0 ? expense.charges(exit) : []) })
  })
  return {
    call: (inner, models, bill) => withBudget(inner, models, ifBilled(bill)),
    send: (inner, bill) => sendWithinBudget(inner, ifBilled(bill))
  }
}

/** Runs work, and books what it has cost however it ends. */
type Book = <A, E>(
  work: Effect.Effect<A, E>,
  charges: (exit: Exit.Exit<A, E>) => ReadonlyArray<Charge>,
  context: { readonly bill: Bill; readonly who: Pick<Charge, "provider" | "model"> | undefined }
) => Effect.Effect<A, E | TransientError>

const metered = (book: Book): Guard => ({
  call: (inner, models, bill) => (request, emit) =>
    Effect.flatMap(Clock.currentTimeMillis, (now) => {
      const meter = new Meter(models, request, now)
      return book(meter.watch(inner)(request, emit), (exit) => meter.close(exit), { bill, who: models[0] })
    }),
  send:
    ({ model, send }, bill) =>
    (request) =>
      Effect.flatMap(Clock.currentTimeMillis, (now) =>
        book(send(request), embeddingCharges(model, request, now), { bill, who: model })
      )
})

const billing = metered((work, charges, { bill }) =>
  Effect.onExit(work, (exit) => Effect.sync(() => bill.push(...charges(exit))))
)

/** Keeps spending without a cap. No money is reserved, so no request is changed and no call waits. */
export const recording = (ledger: Ledger): Guard =>
  metered((work, charges, { bill, who: { provider, model } = { provider: "unknown", model: "unknown" } }) =>
    Effect.uninterruptibleMask((restore) => {
      const entry = ledger.open()
      const opened = entry.reserve(() => [undefined, { provider, model, dollars: 0 }])
      return Effect.zipRight(
        Effect.onError(restore(opened), () => entry.settle([])),
        Effect.onExit(restore(work), (exit) => entry.settle(bill.length > 0 ? charges(exit) : []))
      )
    })
  )

/** What a route or a key is called in the config. */
export type Owner = readonly [kind: "routes" | "keys", name: string]

/** The name under which an owner's limits count in the store. It must never change. */
export const storedName = ([kind, name]: Owner): string => `gateway/${kind}/${name}`

/** An owner's rate limit, and inside it the budget. They count in the store if there is one. */
export const openLimits = (
  owner: Owner,
  limits: Pick<Route, "rateLimit" | "budget">,
  refuse?: Refuse
): Effect.Effect<ReadonlyArray<Guard>, ConfigurationError> =>
  Effect.gen(function* () {
    const shared = Option.isSome(yield* Effect.serviceOption(PolicyStore)) ? storedName(owner) : undefined
    return [
      ...(limits.rateLimit ? [rateLimit(yield* openLimiter(limits.rateLimit, shared, refuse))] : []),
      ...(limits.budget ? [budget(yield* openCap(limits.budget, shared))] : [])
    ]
  }).pipe(Effect.mapError(({ message }) => new ConfigMistake(owner, message)))

/** Puts guards around an engine, the first one outermost. What its calls cost goes on the bill. */
export const guardEngine = (engine: Service, guards: ReadonlyArray<Guard>, bill: Bill): Service =>
  fromModelCall(
    engine.models,
    [...guards, billing].reduceRight((inner, guard) => guard.call(inner, engine.models, bill), toModelCall(engine)),
    { countTokens: engine.countTokens }
  )

export const guardEmbedder = (embedder: Sender, guards: ReadonlyArray<Guard>, bill: Bill): Embedder.Service =>
  Embedder.make(
    [...guards, billing].reduceRight((inner, guard) => ({ ...inner, send: guard.send(inner, bill) }), embedder)
  )

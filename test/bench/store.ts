// What a shared budget and a shared rate limit add to a call, on each store. The engine answers at once.
import { Effect, Layer } from "effect"
import { Engine, Policy, TestEngine } from "effect-switchyard"
import * as PolicyStore from "effect-switchyard/PolicyStore"
import { temporaryFolder } from "../support/folder.js"
import { postgres } from "../support/postgres.js"

const CALLS = 500
const ROUNDS = 3

const model = TestEngine.layer(() => "Hi", { pricing: { input: 1, output: 5 }, maxOutputTokens: 1000 })
const budget = (shared) => Policy.budget({ usd: 1e6, period: "month", shared })
const requests = (shared) => Policy.rateLimit({ requestsPerMinute: 1e9, shared })
const policies = {
  budget,
  requests,
  "budget and requests": (shared) => (engine) => engine.pipe(budget(shared), requests(shared)),
  "requests, tokens and concurrency": (shared) =>
    Policy.rateLimit({ requestsPerMinute: 1e9, tokensPerMinute: 1e12, concurrency: 100, shared })
}

/** The mean milliseconds of calls made one after another, in the median round. */
const timeOf = (engine) =>
  Effect.gen(function* () {
    const round = Effect.gen(function* () {
      const start = performance.now()
      yield* Effect.replicateEffect(Engine.chat("Hello"), CALLS, { discard: true })
      return (performance.now() - start) / CALLS
    })
    const [, ...times] = yield* Effect.replicateEffect(round, ROUNDS + 1)
    return times.sort((a, b) => a - b)[Math.floor(ROUNDS / 2)]
  }).pipe(Effect.provide(engine))

await Effect.gen(function* () {
  const stores = {
    memory: undefined,
    SQLite: PolicyStore.layerSqlite({ path: `${yield* temporaryFolder}/limits.db` }),
    PostgreSQL: PolicyStore.layerPostgres({ url: yield* postgres })
  }
  // The first rounds only warm the compiler.
  for (const policy of Object.values(policies)) yield* timeOf(policy(undefined)(model))
  const bare = yield* timeOf(model)
  const added = {}
  for (const [name, policy] of Object.entries(policies))
    for (const [kind, store] of Object.entries(stores)) {
      const time = yield* timeOf(store ? Layer.provide(policy(name)(model), store) : policy(undefined)(model))
      added[name] = { ...added[name], [kind]: Number((time - bare).toFixed(2)) }
    }
  console.log("Milliseconds added to a call")
  console.table(added)
}).pipe(Effect.scoped, Effect.runPromise)

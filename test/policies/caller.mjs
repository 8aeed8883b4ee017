// A process that makes 50 calls at once under shared limits when it is told to, and reports how each ended.
import { once } from "node:events"
import { Effect, Layer } from "effect"
import { Anthropic, Engine, Policy } from "effect-switchyard"
import * as NodeTransport from "effect-switchyard/NodeTransport"
import * as PolicyStore from "effect-switchyard/PolicyStore"

const { name, provider, store, budget, rateLimit } = JSON.parse(process.argv[2])
const entry = { pricing: { input: 0, output: 10 } }
const engine = Anthropic.layer({ model: "test", apiKey: "test", baseUrl: provider, maxTokens: 1000, entry }).pipe(
  budget ? Policy.budget(budget) : Policy.rateLimit(rateLimit),
  Layer.provide([NodeTransport.layer(), store.url ? PolicyStore.layerPostgres(store) : PolicyStore.layerSqlite(store)])
)
const call = Effect.match(Engine.chat(name), { onSuccess: () => "answered", onFailure: ({ _tag }) => _tag })

await Effect.gen(function* () {
  process.send("ready")
  yield* Effect.promise(() => once(process, "message"))
  process.send(yield* Effect.replicateEffect(call, 50, { concurrency: "unbounded" }))
}).pipe(Effect.provide(engine), Effect.runPromise)

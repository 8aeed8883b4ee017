// A runner process. Its argument is JSON: { provider, path } or { provider, url, address }.
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Durable from "effect-switchyard/Durable"
import { definitionsAt } from "./definitions.mjs"

const { provider, ...store } = JSON.parse(process.argv[2])
const { engine, errand, survey } = definitionsAt(provider)
const layer = (store.path ? Durable.layerSqlite : Durable.layerPostgres)({ ...store, definitions: [errand, survey] })

process.on("disconnect", () => process.exit(1))
await Effect.runPromise(
  Effect.sync(() => process.send("ready")).pipe(
    Effect.zipRight(Effect.never),
    Effect.provide(Layer.provide(layer, engine))
  )
)

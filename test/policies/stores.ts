import { once } from "node:events"
import { connect, createServer } from "node:net"
import { createClient } from "@libsql/client"
import { Effect } from "effect"
import * as PolicyStore from "effect-switchyard/PolicyStore"
import { temporaryFolder } from "../support/folder.js"
import { lacksPostgres, postgres } from "../support/postgres.js"

export const layerOf = (options) =>
  options.url ? PolicyStore.layerPostgres(options) : PolicyStore.layerSqlite(options)

/** A SQLite file. It is away while another connection holds its write lock. */
export const sqliteFile = Effect.gen(function* () {
  const path = `${yield* temporaryFolder}/limits.db`
  let other
  yield* Effect.addFinalizer(() => Effect.sync(() => other?.close()))
  const run = (statement) => Effect.promise(() => (other ??= createClient({ url: `file:${path}` })).execute(statement))
  return { options: { path }, run, leave: run("BEGIN IMMEDIATE"), comeBack: run("ROLLBACK") }
})

/** PostgreSQL behind a relay. It is away while the relay drops every connection. */
const relayedPostgres = Effect.gen(function* () {
  const url = new URL(yield* postgres)
  const port = Number(url.port)
  const sockets = new Set()
  let away = false
  const relay = createServer({ noDelay: true }, (client) => {
    if (away) return client.destroy()
    const server = connect({ host: "127.0.0.1", port, noDelay: true })
    for (const socket of [client, server])
      sockets.add(socket.on("error", () => {}).on("close", () => (client.destroy(), server.destroy())))
    client.pipe(server).pipe(client)
  }).listen(0, "127.0.0.1")
  const leave = Effect.sync(() => ((away = true), sockets.forEach((socket) => socket.destroy())))
  yield* Effect.addFinalizer(() => Effect.map(leave, () => relay.close()))
  yield* Effect.promise(() => once(relay, "listening"))
  url.port = relay.address().port
  // The store must hold in a database whose transactions read from a snapshot by default.
  url.searchParams.set("options", "-c default_transaction_isolation=serializable")
  return { options: { url: url.href }, leave, comeBack: Effect.sync(() => (away = false)) }
})

export const STORES = [
  { kind: "SQLite", database: sqliteFile, skip: false },
  { kind: "PostgreSQL", database: relayedPostgres, skip: lacksPostgres("shared limits") }
]

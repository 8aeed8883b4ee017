import * as ClusterWorkflowEngine from "@effect/cluster/ClusterWorkflowEngine"
import * as RunnerAddress from "@effect/cluster/RunnerAddress"
import * as NodeClusterSocket from "@effect/platform-node/NodeClusterSocket"
import * as PgClient from "@effect/sql-pg/PgClient"
import { SqlClient } from "@effect/sql/SqlClient"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type * as Redacted from "effect/Redacted"
import type { Store } from "./backend.js"
import { requireTables } from "./runReader.js"

/**
 * A dead runner's runs are taken over when its locks expire. The refresh interval is also the time that the lock query
 * may take, so a shorter one makes healthy runners drop their work.
 */
const TIMING = {
  shardLockRefreshInterval: "1 second",
  shardLockExpiration: "5 seconds",
  refreshAssignmentsInterval: "500 millis",
  entityMessagePollInterval: "500 millis"
} as const

/** The store on PostgreSQL. Without an address, the process is only a client and runs nothing. */
export const postgresStore = (
  url: Redacted.Redacted,
  address: { readonly host: string; readonly port: number } | undefined,
  create = true
): Store => {
  const runnerAddress = address ? Option.some(RunnerAddress.make(address.host, address.port)) : Option.none()
  const shardingConfig = { ...TIMING, runnerAddress }
  return ClusterWorkflowEngine.layer.pipe(
    Layer.provideMerge(
      address
        ? NodeClusterSocket.layer({ shardingConfig })
        : NodeClusterSocket.layer({ shardingConfig, clientOnly: true })
    ),
    Layer.provide(create ? Layer.empty : Layer.effectDiscard(Effect.flatMap(SqlClient, requireTables))),
    Layer.provideMerge(PgClient.layer({ url }))
  )
}

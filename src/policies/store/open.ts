import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Scope from "effect/Scope"
import { ConfigurationError } from "../../core/EngineError.js"
import { type Driver, forkIsolated, makeDatabase, reasonOf } from "./database.js"
import { makeLeases } from "./leases.js"
import type { Store } from "./service.js"
import { readSpending, sqlLedger } from "./sqlLedger.js"
import { sqlWindow } from "./sqlWindow.js"
import { prepareTables, VERSION } from "./tables.js"

/** Connects to a database, and creates or checks its tables. */
export const openStore = (
  connect: Effect.Effect<Driver, unknown, Scope.Scope>,
  { timeout, lease }: Readonly<Record<"timeout" | "lease", Duration.Duration>>
): Effect.Effect<Store, ConfigurationError, Scope.Scope> =>
  Effect.gen(function* () {
    const connecting = forkIsolated(Scope.extend(connect, yield* Effect.scope))
    const driver = yield* Effect.catchAllCause(
      Effect.onInterrupt(Effect.flatten(Fiber.await(connecting)), () => Fiber.interrupt(connecting)),
      (cause) => new ConfigurationError({ message: `The policy store cannot be opened: ${reasonOf(cause)}` })
    )
    const database = makeDatabase(driver, timeout)
    const transact = database.locking("tables")
    const version = yield* Effect.mapError(
      transact(() => prepareTables(driver)),
      ({ message }) => new ConfigurationError({ message })
    )
    if (version !== VERSION) {
      const advice = version > VERSION ? " Upgrade effect-switchyard to open it." : ""
      return yield* new ConfigurationError({
        message: `The policy store has format version ${version}, and this release reads version ${VERSION}.${advice}`
      })
    }
    const leases = yield* makeLeases(database, lease)
    return {
      ledger: (name, period) => sqlLedger(database, leases, name, period),
      window: (name, limits) => sqlWindow(database, leases, name, limits),
      spending: (filter) => transact((now) => readSpending(driver.sql, filter, now))
    }
  })

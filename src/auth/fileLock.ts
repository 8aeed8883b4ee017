import { randomUUID } from "node:crypto"
import * as Fs from "node:fs/promises"
import { dirname } from "node:path"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Scope from "effect/Scope"
import { messageOf } from "../internal/json.js"

/**
 * The holder touches its lock file this often. A file that stays untouched for much longer was left by a dead process.
 */
const HEARTBEAT = "1 second"
const ABANDONED_AFTER_MS = 10_000
const POLL = "50 millis"

const create = (path: string, owner: string): Promise<boolean> =>
  Fs.writeFile(path, owner, { flag: "wx", mode: 0o600 }).then(
    () => true,
    (error: unknown) => {
      if (Predicate.hasProperty(error, "code") && error.code === "EEXIST") return false
      throw error
    }
  )

const removeIfAbandoned = async (path: string): Promise<void> => {
  const found = await Fs.stat(path).catch(() => undefined)
  if (found && Math.abs(Date.now() - found.mtimeMs) > ABANDONED_AFTER_MS) await Fs.rm(path, { force: true })
}

const tryToTake = async (path: string, owner: string): Promise<boolean> => {
  await Fs.mkdir(dirname(path), { recursive: true, mode: 0o700 })
  if (await create(path, owner)) return true
  // Only one waiter at a time may remove an abandoned lock. Otherwise the slower of two would remove the new lock that
  // the faster has just taken.
  const turn = `${path}.clearing`
  if (await create(turn, owner)) await removeIfAbandoned(path).finally(() => Fs.rm(turn, { force: true }))
  else await removeIfAbandoned(turn)
  return false
}

const release = async (path: string, owner: string): Promise<void> => {
  if ((await Fs.readFile(path, "utf8")) === owner) await Fs.rm(path)
}

const io = <A>(run: () => Promise<A>): Effect.Effect<A, Error> =>
  Effect.tryPromise({ try: run, catch: (error) => new Error(messageOf(error)) })

/** Waits for a lock that excludes other fibers and processes, and holds it for the scope. */
export const holdLock = (path: string): Effect.Effect<void, Error, Scope.Scope> =>
  Effect.gen(function* () {
    // The lock is shared with other processes, so it uses real time even if this program has a TestClock.
    const realTime = Clock.make()
    const owner = randomUUID()
    yield* Effect.addFinalizer(() => Effect.ignore(io(() => release(path, owner))))
    while (!(yield* Effect.uninterruptible(io(() => tryToTake(path, owner))))) {
      yield* Effect.withClock(Effect.sleep(POLL), realTime)
    }
    yield* Effect.ignore(io(() => Fs.utimes(path, new Date(), new Date()))).pipe(
      Effect.delay(HEARTBEAT),
      Effect.forever,
      Effect.withClock(realTime),
      Effect.interruptible,
      Effect.forkScoped
    )
  })

import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { callingThread, type Sandbox, startSandbox } from "./sandbox.js"

/** Each sandbox may take a few hundred megabytes, so further PDFs wait their turn. */
const MAX_SANDBOXES = 2
/** Starting a sandbox takes far longer than reading a short PDF, so one is kept this long for the next. */
const IDLE_MILLIS = 5000

interface Taken {
  readonly sandbox: Sandbox | undefined
  readonly isUsed: boolean
}

class Pool {
  readonly #sandboxes = Effect.unsafeMakeSemaphore(MAX_SANDBOXES)
  readonly #callingThread = Effect.unsafeMakeSemaphore(1)
  readonly #idle = new Set<{ readonly sandbox: Sandbox; readonly megabytes: number }>()

  #take(megabytes: number): Effect.Effect<Taken> {
    return Effect.suspend((): Effect.Effect<Taken> => {
      const kept = [...this.#idle].findLast((idle) => idle.megabytes === megabytes && idle.sandbox.isAlive())
      return kept && this.#idle.delete(kept)
        ? Effect.succeed({ sandbox: kept.sandbox, isUsed: true })
        : Effect.map(startSandbox(megabytes), (sandbox) => ({ sandbox, isUsed: false }))
    })
  }

  #keep(sandbox: Sandbox, megabytes: number): void {
    const idle = { sandbox, megabytes }
    this.#idle.add(idle)
    const timer = setTimeout(() => void (this.#idle.delete(idle) && sandbox.end()), IDLE_MILLIS)
    if (typeof timer === "object") timer.unref()
  }

  /** Lends a sandbox, or else the calling thread. One whose job does not succeed is ended. */
  use<A, E>(megabytes: number, job: (sandbox: Sandbox) => Effect.Effect<A, E>): Effect.Effect<A, E> {
    const unprotected = Effect.zipRight(
      Effect.logDebug("No child process or worker could be started, so a PDF is read in the calling thread."),
      Effect.acquireUseRelease(callingThread, job, (thread) => Effect.promise(thread.end))
    )
    const attempt: Effect.Effect<A, E> = Effect.uninterruptibleMask((restore) =>
      Effect.flatMap(this.#take(megabytes), ({ sandbox, isUsed }) => {
        if (sandbox === undefined) return restore(this.#callingThread.withPermits(1)(unprotected))
        return Effect.flatMap(Effect.exit(restore(job(sandbox))), (exit) => {
          if (Exit.isSuccess(exit))
            return Effect.zipRight(
              Effect.sync(() => this.#keep(sandbox, megabytes)),
              exit
            )
          // What earlier files left in a sandbox must not count against this one.
          const isDoubtful = isUsed && !sandbox.isAlive() && !Exit.isInterrupted(exit)
          return Effect.zipRight(Effect.promise(sandbox.end), isDoubtful ? restore(attempt) : exit)
        })
      })
    )
    return this.#sandboxes.withPermits(1)(attempt)
  }
}

/** The sandboxes that read PDFs. `Attachment` needs no layer, so the whole process shares the default. */
export class SandboxPool extends Context.Reference<SandboxPool>()("effect-switchyard/Attachment/SandboxPool", {
  defaultValue: (): Pick<Pool, "use"> => new Pool()
}) {}

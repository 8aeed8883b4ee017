// What the commands for a submitted job share: its handle, and the engine that it names.
import * as Args from "@effect/cli/Args"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { type Handle, handleFormat } from "../../core/batchHandle.js"
import type { Engine } from "../../core/Engine.js"
import { readIfPresent } from "../../internal/atomicFile.js"
import { readStored } from "../../internal/stored.js"
import * as Policy from "../../policies/Policy.js"
import { engineNamed, withServices } from "../engine.js"
import { usageError } from "../flags.js"
import { readPiped } from "../piped.js"

export const handleFile = Args.text({ name: "handle" }).pipe(
  Args.withDescription("The file with the handle that submit gave. Default: standard input."),
  Args.optional,
  Args.map(Option.getOrUndefined)
)

const textAt = (path: string | undefined): Effect.Effect<string, Error> =>
  Effect.gen(function* () {
    if (path === undefined || path === "-") {
      const text = (yield* readPiped({ encoding: undefined, optional: false }))?.text
      return text ?? (yield* usageError("Name the file with the job's handle, or pipe it in."))
    }
    const text = yield* Effect.mapError(readIfPresent(path), ({ message }) => usageError(`${path}: ${message}`))
    return text ?? (yield* usageError(`There is no file ${path}.`))
  })

export const withJob = <A>(
  path: string | undefined,
  retry: Policy.RetryOptions,
  use: (handle: Handle) => Effect.Effect<A, Error, Engine>
): Effect.Effect<A, Error> =>
  Effect.gen(function* () {
    const handle = yield* Effect.mapError(readStored(yield* textAt(path), handleFormat), usageError)
    return yield* Effect.provide(use(handle), Policy.retry(retry)(engineNamed(`${handle.provider}/${handle.model}`)))
  }).pipe(withServices)
